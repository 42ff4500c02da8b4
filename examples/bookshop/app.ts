import { createApp, crud } from 'athanor'
import { announce, Books } from './jobs.js'
import { Author, Book } from './models.js'

export const app = createApp({
  models: [Author, Book],
  routes: [
    crud(Author, { include: ['books'], search: ['name'] }),
    crud(Book, { include: ['author'], search: ['title'], service: Books }),
  ],
  jobs: [announce],
  createAll: true,
  openapi: { title: 'Bookshop' },
  securityHeaders: true,
  compression: true,
})
