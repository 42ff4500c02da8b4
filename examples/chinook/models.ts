import { belongsTo, DefaultBase, field, hasMany, IdentityBase, manyToMany } from 'athanor'

const money = field.decimal({ precision: 10, scale: 2 })
const optional = (max: number) => field.string({ max }).nullable()

const contact = {
  address: optional(70),
  city: optional(40),
  state: optional(40),
  country: optional(40),
  postalCode: optional(10),
  phone: optional(24),
  fax: optional(24),
}

export class Genre extends IdentityBase('Genre', {
  name: field.string({ max: 120 }),
  tracks: () => hasMany(Track),
}) {}

export class MediaType extends IdentityBase('MediaType', {
  name: field.string({ max: 120 }),
  tracks: () => hasMany(Track),
}) {}

export class Artist extends IdentityBase('Artist', {
  name: field.string({ max: 120 }),
  albums: () => hasMany(Album),
}) {}

export class Album extends IdentityBase('Album', {
  title: field.string({ max: 160 }),
  artistId: field.int(),
  artist: () => belongsTo(Artist),
  tracks: () => hasMany(Track),
}) {}

export class Track extends IdentityBase('Track', {
  name: field.string({ max: 200 }),
  albumId: field.int().nullable(),
  mediaTypeId: field.int(),
  genreId: field.int().nullable(),
  composer: optional(220),
  milliseconds: field.int(),
  bytes: field.int().nullable(),
  unitPrice: money,
  album: () => belongsTo(Album),
  mediaType: () => belongsTo(MediaType),
  genre: () => belongsTo(Genre),
  playlists: () => manyToMany(Playlist, { through: PlaylistTrack }),
}) {}

export class Employee extends IdentityBase('Employee', {
  lastName: field.string({ max: 20 }),
  firstName: field.string({ max: 20 }),
  title: optional(30),
  reportsTo: field.int().nullable(),
  birthDate: field.dateTime().nullable(),
  hireDate: field.dateTime().nullable(),
  ...contact,
  email: optional(60),
  manager: () => belongsTo(Employee, { key: 'reportsTo' }),
  reports: () => hasMany(Employee),
  customers: () => hasMany(Customer),
}) {}

export class Customer extends IdentityBase('Customer', {
  firstName: field.string({ max: 40 }),
  lastName: field.string({ max: 20 }),
  company: optional(80),
  ...contact,
  email: field.string({ max: 60 }),
  supportRepId: field.int().nullable(),
  supportRep: () => belongsTo(Employee),
  invoices: () => hasMany(Invoice),
}) {}

export class Invoice extends IdentityBase('Invoice', {
  customerId: field.int(),
  invoiceDate: field.dateTime(),
  billingAddress: optional(70),
  billingCity: optional(40),
  billingState: optional(40),
  billingCountry: optional(40),
  billingPostalCode: optional(10),
  total: money,
  customer: () => belongsTo(Customer),
  lines: () => hasMany(InvoiceLine),
}) {}

export class InvoiceLine extends IdentityBase('InvoiceLine', {
  invoiceId: field.int(),
  trackId: field.int(),
  unitPrice: money,
  quantity: field.int(),
  invoice: () => belongsTo(Invoice, { onDelete: 'cascade' }),
  track: () => belongsTo(Track),
}) {}

export class Playlist extends IdentityBase('Playlist', {
  name: field.string({ max: 120 }),
  tracks: () => manyToMany(Track, { through: PlaylistTrack }),
}) {}

export class PlaylistTrack extends DefaultBase('PlaylistTrack', {
  playlistId: field.int().primaryKey(),
  trackId: field.int().primaryKey(),
  playlist: () => belongsTo(Playlist),
  track: () => belongsTo(Track),
}) {}

/** Each model comes after those that it refers to. */
export const models = [
  Genre,
  MediaType,
  Artist,
  Album,
  Track,
  Employee,
  Customer,
  Invoice,
  InvoiceLine,
  Playlist,
  PlaylistTrack,
]
