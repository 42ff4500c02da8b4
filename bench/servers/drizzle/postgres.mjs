import { randomUUID } from 'node:crypto'
import { drizzle } from 'drizzle-orm/node-postgres'
import { date, pgTable, timestamp, uuid, varchar } from 'drizzle-orm/pg-core'
import pg from 'pg'
import { pool } from '../connection.mjs'

export const now = () => new Date()

const instant = (name) => timestamp(name, { withTimezone: true, precision: 3 }).notNull()
const common = () => ({
  id: uuid('id').primaryKey().$defaultFn(randomUUID),
  createdAt: instant('created_at').$defaultFn(now),
  updatedAt: instant('updated_at').$onUpdate(now),
})

export const authors = pgTable('author', {
  ...common(),
  name: varchar('name', { length: 200 }).notNull(),
  dob: date('dob'),
})

export const books = pgTable('book', {
  ...common(),
  title: varchar('title', { length: 255 }).notNull(),
  authorId: uuid('author_id').notNull(),
})

export const open = (schema) => drizzle({ client: new pg.Pool(pool), schema })
