import { belongsTo, DefaultBase, field, hasMany, manyToMany } from 'athanor'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { Author, Book, ids, once, openLibrary } from './library.js'

class Person extends DefaultBase('Person', {
  handle: field.text().unique(),
  id: field.int().primaryKey(),
  follows: () => manyToMany(Person, { through: 'follow', key: 'followerId', targetKey: 'followedId' }),
}) {}

class Shop extends DefaultBase('Shop', {
  code: field.string().primaryKey(),
  tills: () => hasMany(Till),
}) {}

class Till extends DefaultBase('Till', {
  id: field.int().primaryKey(),
  shopId: field.string({ max: 3 }),
  shop: () => belongsTo(Shop),
}) {}

describe.each(executors)('loads on $name', (database) => {
  database.required()
  const library = once(() => openLibrary(database))

  it('loads a belongsTo, as null where there is no row or it is soft-deleted', async () => {
    const found = await (await library()).books.list({ load: { author: true } })
    expect(found.map(({ author }) => (author === null ? null : author.id))).toEqual([1, 1, 1, 2, null, null])
    expect(found[0]?.author).toBeInstanceOf(Author)
  })

  it('loads a hasOne', async () => {
    const found = await (await library()).authors.list({ load: { profile: true } })
    expect(found.map(({ profile }) => (profile === null ? null : profile.city))).toEqual(['Torquay', 'Tula', null])
  })

  it('loads a hasMany without its soft-deleted rows', async () => {
    const found = await (await library()).authors.list({ load: { books: true } })
    expect(found.map(({ books }) => ids(books))).toEqual([[1, 2, 3], [4], []])
    expect(found[0]?.books[0]).toBeInstanceOf(Book)
  })

  it('loads a manyToMany from either end', async () => {
    const { books, tags } = await library()
    expect(ids((await books.get(1, { load: { tags: true } })).tags)).toEqual([1, 2])
    expect((await tags.list({ load: { books: true } })).map((tag) => ids(tag.books))).toEqual([
      [1, 3],
      [1, 4],
    ])
  })

  it('loads soft-deleted rows only where that load asks', async () => {
    const { authors } = await library()
    expect((await authors.get(3, { withDeleted: true, load: { books: true } })).books).toEqual([])
    expect(ids((await authors.get(3, { load: { books: { withDeleted: true } } })).books)).toEqual([6])
  })

  it('loads relations of a model to itself, nested', async () => {
    const author = await (await library()).authors.get(2, {
      load: { mentor: { load: { pupils: { load: { mentor: true } } } } },
    })
    expect(author.mentor?.pupils).toMatchObject([
      { id: 2, mentor: { id: 1 } },
      { id: 3, mentor: { id: 1 } },
    ])
  })

  it('loads a manyToMany of a model to itself', async () => {
    const people = (await database.open([Person])).repository(Person)
    await people.add({ id: 1, handle: 'a', follows: { create: [{ id: 2, handle: 'b' }] } })
    expect((await people.list({ load: { follows: true } })).map(({ follows }) => ids(follows))).toEqual([[2], []])
  })

  it('filters, sorts and limits the rows of each parent', async () => {
    const load = { books: { where: { price: { lt: 100 } }, orderBy: { price: 'desc' }, limit: 1 } } as const
    expect((await (await library()).authors.list({ load })).map(({ books }) => ids(books))).toEqual([[2], [4], []])
  })

  it('loads counts in place of rows, at any depth', async () => {
    const { authors } = await library()
    const counted = await authors.list({
      load: { books: { count: true, where: { price: 10 } }, pupils: { count: true } },
    })
    expect(counted.map(({ books, pupils }) => [books, pupils])).toEqual([
      [1, 2],
      [1, 0],
      [0, 0],
    ])
    const { books } = await authors.get(1, { load: { books: { load: { tags: { count: true } } } } })
    expect(books.map(({ tags }) => tags)).toEqual([2, 0, 1])
  })

  it('loads whether there are rows, at any depth', async () => {
    const { authors } = await library()
    const found = await authors.list({ load: { books: { exists: true } } })
    expect(found.map(({ books }) => books)).toEqual([true, true, false])
    const { books } = await authors.get(1, { load: { books: { load: { tags: { exists: true } } } } })
    expect(books.map(({ tags }) => tags)).toEqual([true, false, true])
  })

  it('loads one relation several times, under other names', async () => {
    const book = await (await library()).books.get(1, {
      load: {
        tags: { limit: 1 },
        tagCount: { relation: 'tags', count: true },
        isBanned: { relation: 'tags', where: { label: 'banned' }, exists: true },
        writer: { relation: 'author', load: { dearest: { relation: 'books', orderBy: { price: 'desc' }, limit: 1 } } },
      },
    })
    expect(book).toMatchObject({ tags: [{ id: 1 }], tagCount: 2, isBanned: false, writer: { dearest: [{ id: 3 }] } })
    expect(book).not.toHaveProperty('author')
  })

  it('tells apart loads that differ only in a name, or in its relation', async () => {
    const { authors } = await library()
    expect((await authors.get(1, { load: { a: { relation: 'books', count: true } } })).a).toBe(3)
    expect((await authors.get(1, { load: { b: { relation: 'books', count: true } } })).b).toBe(3)
    expect((await authors.get(1, { load: { b: { relation: 'pupils', count: true } } })).b).toBe(2)
  })

  it('neither writes back nor sends what was loaded under another name', async () => {
    const { books } = await library()
    const book = await books.get(1, { load: { tagCount: { relation: 'tags', count: true } } })
    expect((await books.update(1, book)).toJSON()).toEqual(book.toJSON())
  })

  it.each([
    ['invalid_option', { name: { relation: 'books' } }],
    ['invalid_option', { pupils: { relation: 'books' } }],
    ['invalid_option', { toJSON: { relation: 'books' } }],
    ['unknown_relation', { works: { relation: 'bookz' } }],
    ['unknown_option', { books: { count: true, exists: true } }],
    ['unknown_option', { mentor: { exists: true } }],
  ])('refuses with %s the load %j', async (code, load) => {
    const { authors } = await library()
    await expect(async () => authors.list({ load: load as never })).rejects.toMatchObject({ code })
  })

  it('counts parents in the limit and the total', async () => {
    const page = await (await library()).authors.listAndCount({
      orderBy: { id: 'desc' },
      limit: 2,
      offset: 1,
      load: { books: true },
    })
    expect([page.total, page.items.map(({ books }) => books.length)]).toEqual([3, [1, 3]])
  })

  it('takes as many queries for all rows as for one', async () => {
    const { authors, queriesOf } = await library()
    const load = { profile: true, books: { limit: 2, load: { tags: true, author: true } } } as const
    const expected = database.kind === 'postgres' ? 1 : 5
    expect(await queriesOf(() => authors.list({ load, limit: 1 }))).toBe(expected)
    expect(await queriesOf(() => authors.listAndCount({ load }))).toBe(expected)
  })

  it('finds no children for a key too long for their foreign key', async () => {
    const db = await database.open([Shop, Till])
    await db.repository(Shop).addMany([{ code: 'abc' }, { code: 'abcdef' }])
    await db.repository(Till).add({ id: 1, shopId: 'abc' })
    expect((await db.repository(Shop).list({ load: { tills: true } })).map(({ tills }) => ids(tills))).toEqual([
      [1],
      [],
    ])
  })
})
