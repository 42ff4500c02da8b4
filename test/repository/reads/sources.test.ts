import { belongsTo, DefaultBase, field, hasMany, SQLQuery } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { executors, mysql, postgres, rawQuery } from '../../support/databases.js'
import { Author, ids, models, once, openLibrary } from './library.js'

class Output extends SQLQuery('Output', {
  authorId: field.int().primaryKey(),
  titles: field.int(),
  author: () => belongsTo(Author),
}) {}

class Price extends SQLQuery(
  'Price',
  { price: field.decimal({ precision: 8, scale: 2 }) },
  { query: (db) => db.selectFrom('book').select('price').where(sql`price`, '>', 5) },
) {}

class Team extends DefaultBase('Team', {
  id: field.int().primaryKey(),
  visits: () => hasMany(Visit),
}) {}

class Visit extends DefaultBase(
  'Visit',
  { id: field.int().primaryKey(), teamId: field.int(), team: () => belongsTo(Team) },
  { bind: 'stats' },
) {}

class Event extends DefaultBase(
  'Event',
  {
    id: field.int().primaryKey().column('Event No'),
    at: field.dateTime().column('order'),
    causeId: field.int().nullable().column('value'),
    cause: () => belongsTo(Event),
    effects: () => hasMany(Event),
  },
  { table: 'Old Events', managed: false },
) {}

describe.each(executors)('SQLQuery on $name', (database) => {
  database.required()
  const opened = once(async () => {
    const url = await database.createUrl()
    await openLibrary(database, { url })
    await rawQuery(
      url,
      'create view output as select author_id, count(*) as titles from book where author_id < 3 group by author_id',
    )
    const db = await database.open([...models, Output, Price], { url })
    return { outputs: db.repository(Output), prices: db.repository(Price) }
  })

  it('gets, filters and loads over a view', async () => {
    const { outputs } = await opened()
    expect(await outputs.get(1, { load: { author: true } })).toMatchObject({ titles: 3, author: { name: 'Christie' } })
    expect(await outputs.list({ where: { titles: { lt: 3 }, author: { is: { mentorId: 1 } } } })).toMatchObject([
      { authorId: 2 },
    ])
  })

  it('pages a view by cursor', async () => {
    const { outputs } = await opened()
    const options = { orderBy: { titles: 'asc' }, limit: 1 } as const
    const { nextCursor: cursor } = await outputs.page(options)
    expect(await outputs.page({ ...options, cursor })).toMatchObject({ items: [{ authorId: 1 }], nextCursor: null })
  })

  it('filters, pages and aggregates a select with no key', async () => {
    const { prices } = await opened()
    expect(await prices.listAndCount({ where: { price: { gte: 10 } }, offset: 2 })).toMatchObject({
      items: [{ price: '100.00' }],
      total: 3,
    })
    expect(await prices.aggregate({ sum: ['price'] })).toEqual({ count: 4, sum: { price: '129.50' } })
  })

  it('streams equal rows that have no key, each once', async () => {
    const seen = []
    for await (const { price } of (await opened()).prices.stream({ batchSize: 2 })) seen.push(price)
    expect(seen).toEqual(['9.50', '10.00', '10.00', '100.00'])
  })

  it('refuses what needs a key or a table', async () => {
    const { prices, outputs } = await opened()
    await expect(async () => prices.get(1 as never)).rejects.toMatchObject({ code: 'no_key' })
    await expect(async () => prices.page({ limit: 1 })).rejects.toMatchObject({ code: 'no_key' })
    await expect(async () => outputs.list({ lock: true })).rejects.toMatchObject({ code: 'read_only_model' })
  })
})

describe.each(executors)('relations across binds on $name', ({ required, open, createUrl }) => {
  required()
  const opened = once(async () => {
    const db = await open([Team, Visit], { binds: { stats: await createUrl() } })
    await db.repository(Team).addMany([{ id: 1 }, { id: 2 }])
    await db.repository(Visit).addMany([1, 2].map((id) => ({ id, teamId: 1 })))
    return db
  })

  it('loads rows and counts, there and back', async () => {
    const teams = (await opened()).repository(Team)
    const found = await teams.list({ load: { visits: { orderBy: { id: 'desc' }, limit: 1, load: { team: true } } } })
    expect(found).toMatchObject([{ visits: [{ id: 2, team: { id: 1 } }] }, { visits: [] }])
    expect(await teams.list({ load: { visits: { count: true } } })).toMatchObject([{ visits: 2 }, { visits: 0 }])
  })

  it('refuses to filter or sort across them', async () => {
    const visits = (await opened()).repository(Visit)
    await expect(async () => visits.exists({ team: { is: { id: 1 } } })).rejects.toMatchObject({ code: 'across_binds' })
    await expect(async () => visits.list({ orderBy: { team: { id: 'asc' } } })).rejects.toMatchObject({
      code: 'across_binds',
    })
  })
})

describe.each(executors)('a table that exists already on $name', ({ required, open, createUrl, kind }) => {
  required()
  const opened = once(async () => {
    const url = await createUrl()
    const run = (text: string) => rawQuery(url, kind === 'mysql' ? text.replaceAll('"', '`') : text)
    const instant = { postgres: 'timestamptz', mysql: 'datetime(6)', sqlite: 'text' }[kind]
    const at = (micros: number) =>
      kind === 'mysql' ? `'2024-01-01 00:00:00.001${micros}'` : `'2024-01-01T00:00:00.001${micros}Z'`
    await run(
      `create table "Old Events" ("Event No" integer primary key, "order" ${instant} not null, "value" integer, unmapped text)`,
    )
    await run(
      `insert into "Old Events" values (1, ${at(900)}, null, 'x'), (2, ${at(100)}, 1, 'y'), (3, ${at(500)}, 1, 'z')`,
    )
    return (await open([Event], { url })).repository(Event)
  })

  it('reads it under its own names', async () => {
    const found = await (await opened()).getOne(
      { effects: { some: { id: { in: [2, 3] } } } },
      { load: { effects: { limit: 1, load: { cause: true } } } },
    )
    expect(found).toMatchObject({
      id: 1,
      at: new Date('2024-01-01T00:00:00.001Z'),
      effects: [{ id: 2, cause: { id: 1 } }],
    })
  })

  if (kind !== 'sqlite')
    it.each([
      ['asc', [2, 3, 1]],
      ['desc', [1, 3, 2]],
    ] as const)('gives rows within one millisecond once each, sorted %s', async (at, expected) => {
      const seen = []
      for await (const event of (await opened()).stream({ orderBy: { at }, batchSize: 1, limit: 9 })) seen.push(event)
      expect(ids(seen)).toEqual(expected)
    })
})

describe.each([postgres, mysql])('replicas on $name', (database) => {
  database.required()
  // The replica is a database apart, so what a read gives shows where it went.
  const opened = once(async () => {
    const replica = await database.createUrl()
    await openLibrary(database, { url: replica })
    const db = await database.open(models, { replicas: [replica] })
    await db.repository(Author).add({ id: 1, name: 'Primary' })
    return { db, authors: db.repository(Author) }
  })

  it('sends plain reads and their loads to a replica', async () => {
    const { authors } = await opened()
    const { name, books } = await authors.get(1, { load: { books: true } })
    expect([name, books.length, await authors.count()]).toEqual(['Christie', 3, 3])
  })

  it('sends a locking read and its loads to the primary', async () => {
    const { authors } = await opened()
    expect(await authors.get(1, { lock: true, load: { books: true } })).toMatchObject({ name: 'Primary', books: [] })
  })

  it('reads from the primary in a transaction', async () => {
    const { db, authors } = await opened()
    expect(await db.transaction(() => authors.get(1))).toMatchObject({ name: 'Primary' })
  })
})
