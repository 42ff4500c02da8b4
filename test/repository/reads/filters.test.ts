import type { Where } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { executors, sqlite } from '../../support/databases.js'
import { type Author, type Book, ids, once, openLibrary } from './library.js'

const bookCases: [Where<typeof Book>, number[]][] = [
  [{}, [1, 2, 3, 4, 5, 7]],
  [{ price: 10 }, [2, 4]],
  [{ price: null }, [5, 7]],
  [{ price: { ne: '10' } }, [1, 3, 5, 7]],
  [{ price: { ne: null } }, [1, 2, 3, 4]],
  [{ price: { gt: '9.5', lt: '100' } }, [2, 4]],
  [{ price: { gte: '9.5', lte: '10' } }, [1, 2, 4]],
  [{ price: { between: [10, 100] } }, [2, 3, 4]],
  [{ price: { in: [] } }, []],
  [{ price: { in: [null] } }, [5, 7]],
  [{ price: { in: ['9.5', null] } }, [1, 5, 7]],
  [{ price: { notIn: [] } }, [1, 2, 3, 4, 5, 7]],
  [{ price: { notIn: [10] } }, [1, 3, 5, 7]],
  [{ price: { notIn: [10, null] } }, [1, 3]],
  [{ extra: { isNull: false } }, []],
  [{ title: 'curtain' }, []],
  [{ title: 'Curtain ' }, []],
  [{ title: { contains: '%' } }, [1]],
  [{ title: { contains: '_' } }, [2]],
  [{ title: { contains: '\\' } }, [2]],
  [{ title: { contains: '*' } }, []],
  [{ title: { contains: "' or 1=1 --" } }, []],
  [{ title: { startsWith: 'c' } }, []],
  [{ title: { startsWith: 'c', ignoreCase: true } }, [3]],
  [{ title: { endsWith: 'МИР', ignoreCase: true } }, [4]],
  [{ title: { in: ['ORPHAN', 'beowulf'], ignoreCase: true } }, [5, 7]],
  [{ or: [] }, []],
  [{ and: [] }, [1, 2, 3, 4, 5, 7]],
  [{ not: {} }, []],
  [{ not: { price: { gt: 9.5 } } }, [1, 5, 7]],
  [{ or: [{ id: 1 }, { price: 10 }], authorId: 1 }, [1, 2]],
  [{ author: { is: { mentor: { is: { name: 'Christie' } } } } }, [4]],
  [{ author: { is: null } }, [5, 7]],
  [{ author: { isNot: null } }, [1, 2, 3, 4]],
  [{ author: { isNot: { id: 1 } } }, [4, 5, 7]],
  [{ tags: { some: { label: 'classic' } } }, [1, 4]],
  [{ tags: { some: { label: 'banned' } } }, []],
  [{ tags: { none: {} } }, [2, 5, 7]],
  [{ tags: { every: { label: 'crime' } } }, [2, 3, 5, 7]],
]

const authorCases: [Where<typeof Author>, number[]][] = [
  [{ books: { some: {} } }, [1, 2]],
  [{ books: { every: { price: { gte: 10 } } } }, [2, 3]],
  [{ pupils: { some: {} } }, [1]],
  [{ profile: { is: null } }, [3]],
  [{ profile: { is: { city: 'Tula' } } }, [2]],
  [{ search: { text: 'éLU', fields: ['note', 'name'] } }, [3]],
  [{ search: { text: 'elu', fields: ['name'] } }, []],
  [{ search: { text: 'éLU', fields: ['name'], ignoreCase: false } }, []],
  [{ not: { search: { text: 'толстой', fields: ['note', 'name'] } } }, [1, 3]],
]

describe.each(executors)('filters on $name', (database) => {
  database.required()
  const library = once(() => openLibrary(database))

  it.each(bookCases)('finds books by %j', async (where, expected) => {
    expect(ids(await (await library()).books.list({ where }))).toEqual(expected)
  })

  it.each(authorCases)('finds authors by %j', async (where, expected) => {
    expect(ids(await (await library()).authors.list({ where }))).toEqual(expected)
  })

  it('runs a raw expression with the values of each call', async () => {
    const { books } = await library()
    const either = async (a: number, b: number) =>
      ids(await books.list({ where: { raw: sql`id = ${a} or id = ${b}`, authorId: 1 } }))
    expect([await either(4, 1), await either(2, 3)]).toEqual([[1], [2, 3]])
  })

  it("gives a raw expression the right table's column inside a relation", async () => {
    const { authors } = await library()
    const found = await authors.list({ where: { pupils: { some: { raw: (column) => sql`${column('id')} = ${3}` } } } })
    expect(ids(found)).toEqual([1])
  })

  it('takes 70,000 values in a list', async () => {
    const { books } = await library()
    const many = Array.from({ length: 70_000 }, (_, at) => at + 3)
    expect(await books.listAndCount({ where: { id: { in: many } }, limit: 1 })).toMatchObject({
      items: [{ id: 3 }],
      total: 4,
    })
    expect(await books.count({ where: { title: { notIn: [...many.map(String), 'Orphan'] } } })).toBe(5)
  })

  it('takes 2,000 alternatives', async () => {
    const or = Array.from({ length: 2000 }, (_, at) => ({ id: at + 5 }))
    expect(ids(await (await library()).books.list({ where: { or } }))).toEqual([5, 7])
  })

  it.each([
    [{ title: undefined }, 'undefined_value'],
    [{ title: { eq: undefined } }, 'undefined_value'],
    [{ id: { in: [1, undefined] } }, 'undefined_value'],
    [{ or: [undefined] }, 'undefined_value'],
    [{ tags: { some: undefined } }, 'undefined_value'],
    [{ search: { fields: ['title'] } }, 'undefined_value'],
    [{ title: {} }, 'invalid_filter'],
    [{ title: { gt: 'a', ignoreCase: true } }, 'invalid_filter'],
    [{ id: { between: [1] } }, 'invalid_filter'],
    [{ raw: '1 = 1' }, 'invalid_filter'],
    [{ search: { text: '1', fields: ['id'] } }, 'invalid_filter'],
    [{ search: { text: 'a', fields: ['title'], ignoreCase: 'yes' } }, 'invalid_option'],
    [{ id: { contains: '1' } }, 'unknown_operator'],
    [{ extra: { eq: 1 } }, 'unknown_operator'],
    [{ author: { some: {} } }, 'unknown_operator'],
    [{ constructor: 1 }, 'unknown_field'],
  ])('refuses %o before any SQL', async (where, code) => {
    const { books, queriesOf } = await library()
    const refusal = () => expect(async () => books.list({ where: where as never })).rejects.toMatchObject({ code })
    expect(await queriesOf(refusal)).toBe(0)
  })

  it('lists the valid fields and operators in its errors', async () => {
    const { books } = await library()
    await expect(async () => books.exists({ titel: 'x' } as never)).rejects.toThrow(/"titel".*title.*author.*and/)
    await expect(async () => books.exists({ title: { like: 'x' } } as never)).rejects.toThrow(/"like".*eq.*contains/)
  })

  it.each<[string, Where<typeof Author>]>([
    ['name', { name: 'a\0' }],
    ['name', { name: { contains: '\ud800' } }],
    ['name', { name: 'x'.repeat(256) }],
    ['dob', { dob: { gt: '2023-02-30' } }],
    ['id', { id: { in: [2 ** 31] } }],
  ])('names %s where a value cannot be in it (%#)', async (path, where) => {
    const { authors } = await library()
    await expect(async () => authors.count({ where })).rejects.toMatchObject({
      name: 'ValidationError',
      errors: [{ path }],
    })
  })
})

it('says what to do where a filter has more values than a statement takes', async () => {
  const { books } = await openLibrary(sqlite)
  const raw = sql`id in (${sql.join(Array.from({ length: 33_000 }, (_, at) => at))})`
  await expect(books.count({ where: { raw } })).rejects.toMatchObject({ code: 'too_many_values' })
})
