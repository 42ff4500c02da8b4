import { belongsTo, field, hasMany, UUIDAuditBase } from 'athanor'
import { z } from 'zod'

export class Author extends UUIDAuditBase('Author', {
  name: field.string({ max: 200 }),
  dob: field.date().nullable(),
  email: field.string().nullable().writeOnly(),
  internalNote: field.text().nullable().private(),
  books: () => hasMany(Book),
}) {}

export class Book extends UUIDAuditBase('Book', {
  title: field.string(),
  isbn: field.string().nullable().unique(),
  price: field.decimal({ precision: 12, scale: 2 }).nullable(),
  copiesSold: field.bigint().default(0n),
  publishedAt: field.dateTime().nullable(),
  tags: field.json(z.array(z.string())).default(() => []),
  authorId: field.uuid(),
  author: () => belongsTo(Author, { onDelete: 'cascade' }),
}) {}
