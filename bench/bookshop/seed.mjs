import { connect } from 'athanor'
import { createDatabase } from '../harness/databases.mjs'
import { Author, Book, models } from './models.mjs'
import { someAuthors } from './rows.mjs'

const booksEach = 5

const emptying = {
  postgres: ['truncate author, book'],
  sqlite: ['delete from book', 'delete from author'],
}
const tidying = { postgres: 'vacuum analyze author, book', sqlite: 'analyze' }

async function fill(url, authorCount) {
  const db = await connect({ url, models })
  try {
    await db.createAll()
    const authors = await db.repository(Author).addMany(someAuthors(authorCount))
    const books = authors.flatMap(({ id, name }) =>
      Array.from({ length: booksEach }, (_, index) => ({ title: `Volume ${index + 1} by ${name}`, authorId: id })),
    )
    await db.repository(Book).addMany(books)
    return authors.map(({ id }) => id)
  } finally {
    await db.close()
  }
}

/**
 * A new database of authors with five books each. All servers share it, so their tables and indexes cannot differ.
 * `reset` puts the first rows back, and leaves no dead ones.
 */
export async function createBookshop(kind, authorCount = 1000) {
  const database = await createDatabase(kind)
  const authorIds = await fill(database.url, authorCount)
  await database.run(
    'create table first_author as select * from author',
    'create table first_book as select * from book',
    tidying[kind],
  )
  const refilling = ['insert into author select * from first_author', 'insert into book select * from first_book']
  const reset = () => database.run('begin', ...emptying[kind], ...refilling, 'commit', tidying[kind])
  return { ...database, authorIds, reset }
}
