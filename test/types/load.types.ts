import { belongsTo, type Changes, type Database, field, hasMany, inherit, type Load, SQLQuery, UUIDBase } from 'athanor'
import { expectTypeOf } from 'vitest'

class Author extends UUIDBase(
  'Author',
  { name: field.string(), books: () => hasMany(Book) },
  { inheritance: 'single' },
) {}
class Poet extends inherit(Author, 'Poet', { odes: field.int() }) {}
class Rank extends SQLQuery('Rank', { id: field.uuid().primaryKey() }) {}
class Book extends UUIDBase('Book', {
  authorId: field.uuid(),
  author: () => belongsTo(Author),
  rankId: field.uuid(),
  rank: () => belongsTo(Rank),
}) {}

declare const db: Database
const authors = db.repository(Author)

// @ts-expect-error: a misspelt relation beside a right one
authors.list({ load: { books: true, bookz: true } })
// @ts-expect-error: a field is no relation
authors.list({ load: { books: true, name: true } })
// @ts-expect-error: the same, one level down
authors.list({ load: { books: { load: { author: true, autor: true } } } })
// @ts-expect-error: a misspelt option
authors.get('', { load: { books: { limit: 1, limt: 1 } } })

export function listWith<const L extends Load<typeof Author, L>>(load: L) {
  return authors.list({ load })
}
declare const anyLoad: Load<typeof Author>
authors.list({ load: anyLoad })

const author = await authors.get('', { load: { books: { load: { rank: true } } } })
expectTypeOf(author.books.map(({ rank }) => rank)).toEqualTypeOf<(Rank | null)[]>()
authors.update(author.id, author)
authors.updateMany([author, { ...author, name: '' }])
authors.upsert({ ...author, name: '' })
// @ts-expect-error: bare rows are no command
authors.update(author.id, { books: author.books })

const more: Changes<typeof Poet> = { odes: 1 }
authors.update(author.id, more)

const named = await authors.get('', {
  load: {
    books: { exists: true },
    bookCount: { relation: 'books', count: true },
    latest: { relation: 'books', limit: 1, load: { writer: { relation: 'author' } } },
  },
})
expectTypeOf(named.books).toEqualTypeOf<boolean>()
expectTypeOf(named.bookCount).toEqualTypeOf<number>()
expectTypeOf(named.latest.map(({ writer }) => writer)).toEqualTypeOf<Author[]>()
// @ts-expect-error: no such relation
authors.list({ load: { works: { relation: 'bookz' } } })
// @ts-expect-error: the name is a field's
authors.list({ load: { name: { relation: 'books' } } })
// @ts-expect-error: a misspelt option beside "relation"
authors.list({ load: { works: { relation: 'books', limt: 1 } } })
// @ts-expect-error: a wrong filter beside "relation"
authors.list({ load: { works: { relation: 'books', where: { authorId: 1 } } } })
// @ts-expect-error: a relation to one row has no count
authors.list({ load: { books: { load: { writers: { relation: 'author', count: true } } } } })
