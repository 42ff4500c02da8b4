import { belongsTo, field, hasMany, UUIDAuditBase } from 'athanor'

function pairAt(index) {
  class Author extends UUIDAuditBase(
    `Author${index}`,
    { name: field.string({ max: 200 }), dob: field.date().nullable(), books: () => hasMany(Book, { key: 'authorId' }) },
    { table: `author_${index}` },
  ) {}

  class Book extends UUIDAuditBase(
    `Book${index}`,
    { title: field.string(), authorId: field.uuid(), author: () => belongsTo(Author, { key: 'authorId' }) },
    { table: `book_${index}` },
  ) {}

  return { Author, Book }
}

/** Copies of the bookshop's two models, each with a table of its own, that come to `count` models. */
export const modelPairs = (count) => Array.from({ length: count / 2 }, (_, index) => pairAt(index))
