import { belongsTo, field, hasMany, UUIDAuditBase } from 'athanor'

export class Author extends UUIDAuditBase('Author', {
  name: field.string({ max: 200 }),
  dob: field.date().nullable(),
  books: () => hasMany(Book),
}) {}

export class Book extends UUIDAuditBase('Book', {
  title: field.string(),
  authorId: field.uuid(),
  author: () => belongsTo(Author, { onDelete: 'cascade' }),
}) {}

export const models = [Author, Book]
