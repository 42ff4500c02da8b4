import { belongsTo, field, hasMany, IdentityBase, manyToMany, type Routes, softDelete, versioned } from 'athanor'
import { serve } from '../http/serve.js'

export class House extends IdentityBase('House', { name: field.string() }) {}

export class Author extends IdentityBase.with(softDelete)('Author', {
  name: field.string(),
  houseId: field.int().nullable(),
  house: () => belongsTo(House),
  books: () => hasMany(Book),
}) {}

export class Book extends IdentityBase.with(versioned)('Book', {
  title: field.string(),
  isbn: field.string().nullable().unique().alias('code'),
  costPrice: field.int().nullable(),
  authorId: field.int().nullable(),
  author: () => belongsTo(Author, { onDelete: 'setNull' }),
  tags: () => manyToMany(Tag),
}) {}

export class Tag extends IdentityBase('Tag', { label: field.string() }) {}

export const models = [House, Author, Book, Tag] as const

/** Serves two authors: Agatha, of the first house, wrote books 1 and 2, and Dorothy, of the second, wrote book 3. */
export async function serveLibrary(routes: Routes, database = 'sqlite::memory:') {
  const api = await serve({ models, database, routes })
  const [authors, books] = [api.db.repository(Author), api.db.repository(Book)]
  await api.db.repository(House).addMany([{ name: 'Collins' }, { name: 'Gollancz' }])
  await authors.addMany([
    { name: 'Agatha', houseId: 1, books: [{ title: 'Curtain', costPrice: 7 }, { title: 'Nemesis' }] },
    { name: 'Dorothy', houseId: 2, books: [{ title: 'Gaudy Night' }] },
  ])
  return { ...api, authors, books }
}

export async function statusesOf(responses: Promise<{ status: number }>[]) {
  return (await Promise.all(responses)).map(({ status }) => status)
}

export const titlesOf = ({ body }: { body: { items: { title: string }[] } }) => body.items.map(({ title }) => title)
