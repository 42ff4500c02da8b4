import { crud } from 'athanor'
import { Author, Book } from '../../examples/bookshop/models.js'
import { serve } from '../http/serve.js'

/** The bookshop's models, served by `crud`. `statements` records what the database is sent. */
export async function serveBookshop(url: string) {
  const statements: { sql: string; inTransaction: boolean }[] = []
  const api = await serve({
    models: [Author, Book],
    database: { url, onQuery: (statement) => void statements.push(statement) },
    routes: [crud(Author, { include: ['books'] }), crud(Book, { include: ['author.books'], search: ['title'] })],
  })
  return { ...api, statements, authors: api.db.repository(Author), books: api.db.repository(Book) }
}

export type Bookshop = Awaited<ReturnType<typeof serveBookshop>>
