import { belongsTo, type ConnectOptions, DefaultBase, field, hasMany, hasOne, manyToMany, softDelete } from 'athanor'
import type { TestDatabase } from '../../support/databases.js'

const Base = DefaultBase.with(softDelete)

export class Author extends Base('Author', {
  id: field.int().primaryKey(),
  name: field.string(),
  dob: field.date().nullable(),
  note: field.string().nullable().private(),
  mentorId: field.int().nullable(),
  mentor: () => belongsTo(Author),
  pupils: () => hasMany(Author),
  profile: () => hasOne(Profile),
  books: () => hasMany(Book),
}) {}

export class Profile extends DefaultBase('Profile', {
  id: field.int().primaryKey(),
  city: field.string(),
  authorId: field.int().unique(),
  author: () => belongsTo(Author),
}) {}

export class Book extends Base('Book', {
  id: field.int().primaryKey(),
  title: field.string(),
  price: field.decimal({ precision: 8, scale: 2 }).nullable(),
  extra: field.json().nullable(),
  authorId: field.int().nullable(),
  author: () => belongsTo(Author),
  tags: () => manyToMany(Tag, { through: BookTag }),
}) {}

export class Tag extends Base('Tag', {
  id: field.int().primaryKey(),
  label: field.string(),
  books: () => manyToMany(Book, { through: BookTag }),
}) {}

export class BookTag extends DefaultBase('BookTag', {
  bookId: field.int().primaryKey(),
  tagId: field.int().primaryKey(),
  book: () => belongsTo(Book),
  tag: () => belongsTo(Tag),
}) {}

export const models = [Author, Profile, Book, Tag, BookTag] as const

export const ids = (rows: readonly { id: number }[]) => rows.map(({ id }) => id)

/** Makes something at its first use, so that a skipped block opens no database. */
export function once<T>(make: () => T): () => T {
  let made: T | undefined
  return () => {
    made ??= make()
    return made
  }
}

/** Opens a small library. Author 4, book 6 and tag 3 are soft-deleted. */
export async function openLibrary({ open }: TestDatabase, options?: Partial<Omit<ConnectOptions, 'models'>>) {
  const statements: string[] = []
  const db = await open(models, { onQuery: ({ sql }) => statements.push(sql), ...options })
  const [authors, books, tags] = [db.repository(Author), db.repository(Book), db.repository(Tag)]
  await authors.addMany([
    { id: 1, name: 'Christie', dob: '1890-09-15' },
    { id: 2, name: 'Толстой', dob: '1828-09-09', mentorId: 1 },
    { id: 3, name: 'Éluard', mentorId: 1 },
    { id: 4, name: 'Anonymous', mentorId: 2 },
  ])
  await db.repository(Profile).addMany([
    { id: 1, city: 'Tula', authorId: 2 },
    { id: 2, city: 'Torquay', authorId: 1 },
  ])
  await books.addMany([
    { id: 1, title: '100% Murder', price: '9.50', authorId: 1 },
    { id: 2, title: 'a_b\\c', price: '10.00', authorId: 1 },
    { id: 3, title: 'Curtain', price: '100.00', authorId: 1 },
    { id: 4, title: 'Война и мир', price: '10.00', authorId: 2 },
    { id: 5, title: 'Beowulf', authorId: 4 },
    { id: 6, title: 'Withdrawn', price: '1.00', authorId: 3 },
    { id: 7, title: 'Orphan' },
  ])
  await tags.addMany(['crime', 'classic', 'banned'].map((label, at) => ({ id: at + 1, label })))
  const pairs = [
    [1, 1],
    [1, 2],
    [1, 3],
    [3, 1],
    [4, 2],
    [6, 2],
    [7, 3],
  ] as const
  await db.repository(BookTag).addMany(pairs.map(([bookId, tagId]) => ({ bookId, tagId })))
  await authors.delete(4)
  await books.delete(6)
  await tags.delete(3)

  /** How many statements some work runs. */
  async function queriesOf(work: () => unknown) {
    const before = statements.length
    await work()
    return statements.length - before
  }
  return { db, authors, books, tags, queriesOf }
}
