import { randomUUID } from 'node:crypto'
import { count, eq, sql } from 'drizzle-orm'
import { authors, books, db, now } from './database.mjs'
import { serve } from './serve.mjs'

const placeholders = (names) => Object.fromEntries(names.map((name) => [name, sql.placeholder(name)]))
const hasId = eq(authors.id, sql.placeholder('id'))

const getWithBooks = db.query.authors.findFirst({ where: hasId, with: { books: { orderBy: books.id } } }).prepare('get')
const list = db
  .select()
  .from(authors)
  .orderBy(authors.id)
  .limit(sql.placeholder('limit'))
  .offset(sql.placeholder('offset'))
  .prepare('list')
const countAll = db.select({ total: count() }).from(authors).prepare('count')

// A column's default function would run only once, as the statement is prepared, so those values are placeholders too.
const insert = db
  .insert(authors)
  .values(placeholders(['id', 'name', 'dob', 'createdAt', 'updatedAt']))
  .returning()
  .prepare('insert')

const updates = new Map()

/** A patch may hold any of the fields, so there is a statement for each set of them. */
function updateOf(fields) {
  const name = `update ${fields}`
  if (!updates.has(name)) {
    const changes = placeholders([...fields, 'updatedAt'])
    updates.set(name, db.update(authors).set(changes).where(hasId).returning().prepare(name))
  }
  return updates.get(name)
}

await serve({
  getWithBooks: (id) => getWithBooks.execute({ id }),
  list: (window) => list.execute(window),
  count: () => countAll.execute(),
  update: (id, changes) => updateOf(Object.keys(changes)).execute({ ...changes, id, updatedAt: now() }),
  insert({ name, dob = null }) {
    const createdAt = now()
    return insert.execute({ id: randomUUID(), name, dob, createdAt, updatedAt: createdAt })
  },
})
