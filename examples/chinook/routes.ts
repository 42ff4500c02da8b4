import { crud } from 'athanor'
import * as chinook from './models.js'

export const routes = [
  crud(chinook.Genre, { include: ['tracks'] }),
  crud(chinook.MediaType, { include: ['tracks'] }),
  crud(chinook.Artist, { include: ['albums', 'albums.tracks'] }),
  crud(chinook.Album, { include: ['artist', 'tracks'] }),
  crud(chinook.Track, { include: ['album', 'album.artist', 'genre', 'mediaType', 'playlists'] }),
  crud(chinook.Employee, { include: ['manager', 'reports', 'customers'] }),
  crud(chinook.Customer, { include: ['supportRep', 'invoices'] }),
  crud(chinook.Invoice, { include: ['customer', 'lines', 'lines.track'] }),
  crud(chinook.InvoiceLine, { include: ['invoice', 'track'] }),
  crud(chinook.Playlist, { include: ['tracks'] }),
  crud(chinook.PlaylistTrack, { include: ['playlist', 'track'] }),
]
