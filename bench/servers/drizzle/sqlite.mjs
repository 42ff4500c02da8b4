import { randomUUID } from 'node:crypto'
import Sqlite from 'better-sqlite3'
import { drizzle } from 'drizzle-orm/better-sqlite3'
import { sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { applyPragmas, sqliteFile } from '../connection.mjs'

export const now = () => new Date().toISOString()

const common = () => ({
  id: text('id').primaryKey().$defaultFn(randomUUID),
  createdAt: text('created_at').notNull().$defaultFn(now),
  updatedAt: text('updated_at').notNull().$onUpdate(now),
})

export const authors = sqliteTable('author', {
  ...common(),
  name: text('name', { length: 200 }).notNull(),
  dob: text('dob'),
})

export const books = sqliteTable('book', {
  ...common(),
  title: text('title', { length: 255 }).notNull(),
  authorId: text('author_id').notNull(),
})

export const open = (schema) => drizzle({ client: applyPragmas(new Sqlite(sqliteFile)), schema })
