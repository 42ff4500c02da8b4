import { createApp } from 'athanor'
import { Author, Book } from '../bookshop/models.js'
import { authorController } from './authors.js'
import { syncAuthorController } from './authors-sync.js'

export const app = createApp({
  models: [Author, Book],
  routes: [process.argv.includes('--sync') ? syncAuthorController : authorController],
  createAll: true,
  openapi: { title: 'Tutorial' },
})
