import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { dialectFor } from '../../src/database/dialects/dialect-for.js'
import { Engine } from '../../src/database/engine.js'
import { accessOf } from '../../src/database/query/access.js'
import { builderFor, createQuery } from '../../src/database/query/create-query.js'
import { Catalog } from '../../src/model/catalog.js'
import { databases } from '../support/databases.js'
import { openQuery } from './query-fixture.js'

describe.each(databases)('db.query on $name', (database) => {
  database.required()

  it("joins the caller's transaction", async () => {
    const { engine, query } = await openQuery(database)
    const titles = query.selectFrom('novel').select('title')
    const work = engine.transaction(async () => {
      await query.deleteFrom('novel').where('title', '=', 'Nile').execute()
      await sql`update novel set title = ${'Other'}`.execute(query)
      throw new Error(JSON.stringify(await titles.forUpdate().execute()))
    })
    await expect(work).rejects.toThrow('[{"title":"Other"}]')
    expect(await titles.orderBy('title').execute()).toEqual([{ title: 'Nile' }, { title: 'Orient' }])
  })

  it("points from Kysely's own transactions to db.transaction", async () => {
    const { query } = await openQuery(database)
    await expect(query.transaction().execute(async () => {})).rejects.toThrow('db.transaction()')
    await expect(query.startTransaction().execute()).rejects.toThrow('db.transaction()')
    expect(() => query.connection()).toThrow('db.transaction()')
  })

  it('refuses to stream or to be destroyed, and goes on working', async () => {
    const { query } = await openQuery(database)
    const names = query.selectFrom('writer').select('name')
    await expect(names.stream().next()).rejects.toMatchObject({ code: 'unsupported_query' })
    await expect(query.destroy()).rejects.toThrow('db.close()')
    expect(await names.execute()).toEqual([{ name: 'Agatha' }])
  })

  it('throws typed errors', async () => {
    const { query } = await openQuery(database)
    const insert = query.insertInto('novel').values({ title: 'Nile', writer_id: 1 })
    await expect(insert.execute()).rejects.toMatchObject({ code: 'duplicate_key' })
  })

  it('makes, uses and lists tables of no model', async () => {
    const query = (await openQuery(database)).query.withTables<{ tally: { title: number } }>()
    await query.schema.createTable('tally').addColumn('title', 'integer').execute()
    await query.insertInto('tally').values({ title: 7 }).execute()
    const rows = await query.selectFrom(['novel', 'tally']).selectAll().where('tally.title', '=', 7).limit(1).execute()
    expect(rows).toMatchObject([{ title: 7, tags: expect.any(Array) }])
    expect((await query.introspection.getTables()).map(({ name }) => name)).toContain('tally')
  })

  it('has a twin that only builds', async () => {
    const server = (await openQuery(database)).engine.server('default')
    const select = builderFor(server).selectFrom('novel').select('title').where('title', '=', 'Nile')
    expect(dialectFor(server).fragment(select)).toEqual({
      parts: [expect.stringMatching(/^select .title. from/), ''],
      values: ['Nile'],
    })
    await expect(select.execute()).rejects.toMatchObject({ code: 'unsupported_query' })
  })
})

describe('db.query', () => {
  it('builds queries before its database is open', () => {
    const query = createQuery(new Engine({ url: 'sqlite::memory:' }), new Catalog([]), 'default')
    expect(query.selectFrom('novel').selectAll().toOperationNode().kind).toBe('SelectQueryNode')
  })

  it('tells reads from locks and writes', () => {
    const db = builderFor({ kind: 'postgres', version: '15', mariadb: false, collations: [] })
    const select = db.selectFrom('a').selectAll()
    const queries = [
      select.where('b', '=', { kind: 'DeleteQueryNode' }),
      select.forShare(),
      db.selectFrom(select.forUpdate().as('b')).selectAll(),
      db
        .with('b', (db) => db.deleteFrom('a').returningAll())
        .selectFrom('b')
        .selectAll(),
      db.updateTable('a').set({ b: 1 }),
      sql`select 1`,
    ]
    expect(queries.map((query) => accessOf(query.toOperationNode()))).toEqual([
      'read',
      'lock',
      'lock',
      'write',
      'write',
      'write',
    ])
  })
})
