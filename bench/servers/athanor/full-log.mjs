import { crud } from 'athanor'
import { Author } from '../../bookshop/models.mjs'
import { serve } from './serve.mjs'

await serve({ routes: [crud(Author, { include: ['books'] })], log: {} })
