import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { ids, once, openLibrary } from './library.js'

const encode = (value: unknown) => Buffer.from(JSON.stringify(value)).toString('base64url')

describe.each(executors)('order and pages on $name', (database) => {
  database.required()
  const library = once(() => openLibrary(database))

  it.each([
    ['asc', [1, 2, 4, 3, 5, 7]],
    ['desc', [7, 5, 3, 4, 2, 1]],
    [{ direction: 'asc', nulls: 'first' }, [5, 7, 1, 2, 4, 3]],
    [{ direction: 'desc', nulls: 'last' }, [3, 4, 2, 1, 7, 5]],
  ] as const)(
    'gives each row once by offset, cursor and stream, sorted %j on ties and nulls',
    async (price, expected) => {
      const { books } = await library()
      const orderBy = { price }
      const seen: Record<string, number[]> & Record<'offset' | 'cursor' | 'stream', number[]> = {
        offset: [],
        cursor: [],
        stream: [],
      }
      let cursor: string | null = null
      for (const offset of expected.keys()) {
        seen.offset.push(...ids(await books.list({ orderBy, limit: 1, offset })))
        const page: { items: { id: number }[]; nextCursor: string | null } = await books.page({
          orderBy,
          limit: 1,
          cursor,
        })
        seen.cursor.push(...ids(page.items))
        cursor = page.nextCursor
      }
      for await (const { id } of books.stream({ orderBy, batchSize: 2 })) seen.stream.push(id)
      expect(seen).toEqual({ offset: expected, cursor: expected, stream: expected })
      expect(cursor).toBeNull()
    },
  )

  it('sorts by a field of a related row, as null where there is none to see', async () => {
    const { books, authors } = await library()
    expect(ids(await books.list({ orderBy: [{ author: { name: 'desc' } }, { id: 'asc' }] }))).toEqual([
      5, 7, 4, 1, 2, 3,
    ])
    expect(ids(await authors.list({ orderBy: { profile: { city: 'desc' } } }))).toEqual([3, 2, 1])
  })

  it('sorts through several relations, on a page with loads', async () => {
    const orderBy = { author: { mentor: { id: 'asc' } } } as const
    const page = await (await library()).books.listAndCount({
      orderBy,
      limit: 2,
      offset: 1,
      load: { tags: { count: true } },
    })
    expect(page).toMatchObject({
      items: [
        { id: 1, tags: 2 },
        { id: 2, tags: 0 },
      ],
      total: 6,
    })
  })

  it('sorts and limits a load by a related field', async () => {
    const tag = await (await library()).tags.get(2, {
      load: { books: { orderBy: { author: { dob: 'asc' } }, limit: 1 } },
    })
    expect(ids(tag.books)).toEqual([4])
  })

  it('refuses a cursor or stream sorted by a relation', async () => {
    const { books } = await library()
    const orderBy = { author: { name: 'asc' } } as const
    await expect(async () => books.page({ orderBy, limit: 1 })).rejects.toThrow(/Book.author.*offset/)
    expect(() => books.stream({ orderBy })).toThrow(/Book.author.*offset/)
  })

  it('goes on from a cursor whose row is gone', async () => {
    const { books } = await openLibrary(database)
    const { nextCursor } = await books.page({ limit: 2 })
    await books.deleteMany([1, 2])
    expect(ids((await books.page({ limit: 2, cursor: nextCursor })).items)).toEqual([3, 4])
  })

  it('refuses a cursor that is malformed, changed or from another order', async () => {
    const { books, authors } = await library()
    const own = (await books.page({ limit: 1 })).nextCursor ?? ''
    const [signature] = JSON.parse(Buffer.from(own, 'base64url').toString())
    const cursors = [
      'not a cursor',
      encode(null),
      encode([signature]),
      encode([signature, null]),
      encode([signature, { gt: 0 }]),
      encode([signature, 2 ** 40]),
      (await books.page({ limit: 1, orderBy: { id: 'desc' } })).nextCursor,
      (await authors.page({ limit: 1 })).nextCursor,
    ]
    for (const cursor of cursors) {
      await expect(async () => books.page({ limit: 1, cursor })).rejects.toMatchObject({ errors: [{ path: 'cursor' }] })
    }
  })

  it('puts no private field in a cursor', async () => {
    const { authors } = await library()
    await expect(async () => authors.page({ limit: 1, orderBy: { note: 'asc' } })).rejects.toMatchObject({
      code: 'secret_in_cursor',
    })
  })

  it('streams a batch only when it is needed', async () => {
    const { books, queriesOf } = await library()
    const stream = books.stream({ batchSize: 2 })
    const counts = []
    for (let row = 0; row < 3; row++) counts.push(await queriesOf(() => stream.next()))
    expect(counts).toEqual([1, 0, 1])
  })

  it('streams up to a limit, with loads, whatever the caller does to the rows', async () => {
    const seen = []
    for await (const book of (await library()).books.stream({ limit: 3, batchSize: 2, load: { tags: true } })) {
      seen.push([book.id, book.tags.length])
      book.id = 99
    }
    expect(seen).toEqual([
      [1, 2],
      [2, 0],
      [3, 1],
    ])
  })
})
