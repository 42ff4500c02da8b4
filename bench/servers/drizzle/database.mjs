import { relations } from 'drizzle-orm'
import { isSqlite } from '../connection.mjs'

const dialect = await import(isSqlite ? './sqlite.mjs' : './postgres.mjs')

export const { authors, books, now } = dialect

export const db = dialect.open({
  authors,
  books,
  authorRelations: relations(authors, ({ many }) => ({ books: many(books) })),
  bookRelations: relations(books, ({ one }) => ({
    author: one(authors, { fields: [books.authorId], references: [authors.id] }),
  })),
})
