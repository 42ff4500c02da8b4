import { createApp, crud } from 'athanor'
import { Author, Book } from './models.js'

const app = createApp({
  models: [Author, Book],
  routes: [
    crud(Author, { include: ['books'], search: ['name'] }),
    crud(Book, { include: ['author'], search: ['title'] }),
  ],
  createAll: true,
  openapi: { title: 'Bookshop' },
  securityHeaders: true,
  compression: true,
})

await app.listen()
