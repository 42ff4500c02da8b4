import { belongsTo, field, hasMany, UUIDAuditBase } from 'athanor'
import { z } from 'zod'

export class Author extends UUIDAuditBase('Author', {
  name: field.string({ max: 30 }),
  email: field.string().unique().schema(z.email()),
  dob: field.date().nullable(),
  bannedAt: field.dateTime().nullable().readOnly(),
  books: () => hasMany(Book),
}) {}

export class Book extends UUIDAuditBase('Book', {
  title: field.string(),
  isbn: field.string({ max: 13 }).nullable().unique(),
  price: field.decimal({ precision: 4, scale: 2 }),
  format: field.enum(['paper', 'audio']),
  copiesSold: field.bigint().default(0n),
  tags: field.json(z.array(z.string()).max(2)),
  authorId: field.uuid(),
  author: () => belongsTo(Author, { onDelete: 'cascade' }),
}) {}

export const models = [Author, Book] as const
