import { count, eq } from 'drizzle-orm'
import { authors, books, db } from './database.mjs'
import { serve } from './serve.mjs'

await serve({
  getWithBooks: (id) =>
    db.query.authors.findFirst({ where: eq(authors.id, id), with: { books: { orderBy: books.id } } }),
  list: ({ limit, offset }) => db.select().from(authors).orderBy(authors.id).limit(limit).offset(offset),
  count: () => db.select({ total: count() }).from(authors),
  update: (id, changes) => db.update(authors).set(changes).where(eq(authors.id, id)).returning(),
  insert: (author) => db.insert(authors).values(author).returning(),
})
