import { MultipleRowsError, NotFoundError, ValidationError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { Author, Book, BookTag, ids, once, openLibrary } from './library.js'

describe.each(executors)('finding rows on $name', (database) => {
  database.required()
  const library = once(() => openLibrary(database))

  it('gets an instance of the model by its key', async () => {
    const { authors } = await library()
    const author = await authors.get(1)
    expect(author).toBeInstanceOf(Author)
    expect({ ...author }).toEqual({
      id: 1,
      name: 'Christie',
      dob: '1890-09-15',
      note: null,
      mentorId: null,
      deletedAt: null,
    })
  })

  it('gets by a composite key', async () => {
    const links = (await library()).db.repository(BookTag)
    expect(await links.get({ bookId: 4, tagId: 2 })).toMatchObject({ bookId: 4, tagId: 2 })
    await expect(async () => links.get({ bookId: 4 } as never)).rejects.toMatchObject({ code: 'undefined_value' })
  })

  it('tells a missing row from a malformed key', async () => {
    const { authors } = await library()
    await expect(async () => authors.get(99)).rejects.toThrow(NotFoundError)
    await expect(async () => authors.get(2 ** 31)).rejects.toThrow(ValidationError)
  })

  it('gives one row, or says that there are none or several', async () => {
    const { authors } = await library()
    expect((await authors.getOne({ name: 'Éluard' })).id).toBe(3)
    expect(await authors.getOneOrNull({ name: 'Nobody' })).toBeNull()
    await expect(async () => authors.getOne({ name: 'Nobody' })).rejects.toThrow(NotFoundError)
    await expect(async () => authors.getOneOrNull({ mentorId: 1 })).rejects.toThrow(MultipleRowsError)
  })

  it('hides soft-deleted rows unless asked', async () => {
    const { authors } = await library()
    await expect(async () => authors.get(4)).rejects.toThrow(NotFoundError)
    expect([await authors.exists({ id: 4 }), await authors.count()]).toEqual([false, 3])
    const withDeleted = true
    expect((await authors.get(4, { withDeleted })).deletedAt).toBeInstanceOf(Date)
    expect([await authors.exists({ id: 4 }, { withDeleted }), await authors.count({ withDeleted })]).toEqual([true, 4])
  })

  it('reads a page and its total in one statement', async () => {
    const { books, queriesOf } = await library()
    const read = () => books.listAndCount({ where: { authorId: 1 }, limit: 1, offset: 1 })
    expect(await read()).toMatchObject({ items: [{ id: 2 }], total: 3, limit: 1, offset: 1 })
    expect(await queriesOf(read)).toBe(1)
  })

  it.each([{ offset: 50 }, { limit: 0 }])('gives no items and the true total for %o', async (page) => {
    expect(await (await library()).books.listAndCount(page)).toMatchObject({ items: [], total: 6 })
  })

  it('counts every page', async () => {
    expect(await (await library()).books.count({ limit: 1, offset: 1, orderBy: { title: 'asc' } })).toBe(6)
  })

  it('selects some fields as plain objects', async () => {
    const rows = await (await library()).books.select(['price', 'id'], {
      orderBy: { price: 'asc' },
      limit: 2,
      offset: 1,
    })
    expect(rows).toStrictEqual([
      { price: '10.00', id: 2 },
      { price: '10.00', id: 4 },
    ])
  })

  it('aggregates the rows that match', async () => {
    const { books } = await library()
    expect(await books.aggregate({ sum: ['price', 'id'], avg: ['price'], min: ['title'], max: ['price'] })).toEqual({
      count: 6,
      sum: { price: '129.50', id: 22 },
      avg: { price: 32.375 },
      min: { title: '100% Murder' },
      max: { price: '100.00' },
    })
    expect(await books.aggregate({ where: { id: 0 }, sum: ['price'], avg: ['id'] })).toEqual({
      count: 0,
      sum: { price: null },
      avg: { id: null },
    })
  })

  it('aggregates by group, in the order of the groups', async () => {
    expect(await (await library()).books.aggregate({ groupBy: ['authorId'], sum: ['price'] })).toEqual([
      { group: { authorId: 1 }, count: 3, sum: { price: '119.50' } },
      { group: { authorId: 2 }, count: 1, sum: { price: '10.00' } },
      { group: { authorId: 4 }, count: 1, sum: { price: null } },
      { group: { authorId: null }, count: 1, sum: { price: null } },
    ])
  })

  it('makes one group of no fields', async () => {
    const { books } = await library()
    expect(await books.aggregate({})).toEqual({ count: 6 })
    expect(await books.aggregate({ groupBy: [] })).toEqual([{ group: {}, count: 6 }])
  })

  it('refuses to add up text', async () => {
    const { books } = await library()
    await expect(async () => books.aggregate({ sum: ['title' as never] })).rejects.toThrow(/not a number/)
  })

  it.each([
    [{ take: 1 }, 'unknown_option'],
    [{ limit: -1 }, 'invalid_option'],
    [{ offset: 1.5 }, 'invalid_option'],
    [{ lock: { mode: 'all' } }, 'invalid_option'],
    [{ orderBy: 'title' }, 'invalid_order'],
    [{ orderBy: { title: 'desc; drop table book' } }, 'invalid_order'],
    [{ orderBy: { tags: { label: 'asc' } } }, 'invalid_order'],
    [{ orderBy: { author: 'asc' } }, 'invalid_order'],
    [{ orderBy: { author: { nope: 'asc' } } }, 'unknown_field'],
    [{ orderBy: { extra: 'asc' } }, 'not_comparable'],
    [{ load: { nope: true } }, 'unknown_relation'],
    [{ load: { author: { limit: 1 } } }, 'unknown_option'],
    [{ load: { tags: { count: 1 } } }, 'invalid_option'],
    [{ where: { id: 0 }, load: { tags: { where: { nope: 1 } } } }, 'unknown_field'],
  ])('refuses the options %j', async (options, code) => {
    const { books } = await library()
    await expect(async () => books.list(options as never)).rejects.toMatchObject({ code })
  })

  it("keeps every read within a repository's own condition", async () => {
    const own = (await library()).db.repository(Book, { where: { authorId: 1 } })
    expect(ids(await own.list({ where: { or: [{ id: 1 }, { id: 4 }] } }))).toEqual([1])
    expect([await own.count(), await own.exists({ id: 4 }), (await own.aggregate({})).count]).toEqual([3, false, 3])
    await expect(async () => own.get(4)).rejects.toThrow(NotFoundError)
  })

  it("uses a repository's order unless the call has one", async () => {
    const dearest = (await library()).db.repository(Book, { orderBy: { price: { direction: 'desc', nulls: 'last' } } })
    expect(ids(await dearest.list({ limit: 3 }))).toEqual([3, 4, 2])
    expect(ids(await dearest.list({ limit: 3, orderBy: { id: 'asc' } }))).toEqual([1, 2, 3])
  })

  it("lays a call's load over the repository's", async () => {
    const loaded = (await library()).db.repository(Book, { load: { author: true } })
    expect(await loaded.get(3, { load: { tags: true } })).toMatchObject({ author: { id: 1 }, tags: [{ id: 1 }] })
    expect(await loaded.get(3, { load: { author: false } })).not.toHaveProperty('author')
  })

  it("reads from a repository's own statement, with that statement's values", async () => {
    const { db } = await library()
    const above = (id: number) =>
      db.repository(Book, { statement: (query) => query.selectFrom('book').selectAll().where('id', '>', id) })
    expect(ids(await above(4).list())).toEqual([5, 7])
    expect(await above(2).listAndCount({ limit: 1, offset: 1, load: { author: true } })).toMatchObject({
      items: [{ id: 4, author: { id: 2 } }],
      total: 4,
    })
  })

  it('lets no condition of one call reach the next', async () => {
    const { books } = await library()
    const [first, second] = await Promise.all([books.list({ where: { id: 1 } }), books.list({ where: { id: 2 } })])
    expect([ids(first), ids(second), await books.count()]).toEqual([[1], [2], 6])
  })
})
