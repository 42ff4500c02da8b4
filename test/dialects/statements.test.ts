import { DefaultBase, field, IdentityBase } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import type { Lock } from '../../src/database/dialects/dialect.js'
import { gate, range } from '../database/fixture.js'
import { databases } from '../support/databases.js'
import { openDialect, sharedDialect } from './fixture.js'

class Tag extends IdentityBase('Tag', { name: field.string({ max: 20 }).unique() }) {}

describe.each(databases)('statements on $name', (database) => {
  database.required()
  const { kind } = database
  const open = sharedDialect(database)

  it('hands back what was interpolated, untouched', async () => {
    const slot = { position: 0 }
    const date = new Date()
    const { parameters } = (await open()).dialect.compile(sql`select ${slot}, ${date}`)
    expect(parameters[0]).toBe(slot)
    expect(parameters[1]).toBe(date)
  })

  it("splits a user's expression only at its values, and encodes them", async () => {
    const { dialect, tableOf } = await open()
    const date = new Date('2020-01-02T03:04:05.006Z')
    const { where } = await tableOf(field.dateTime(), [date, new Date(0)])
    const { parts, values } = dialect.fragment(sql`v = ${date} and '?$1' <> '' and (id = 0) = ${true}`)
    expect(parts).toEqual(['v = ', " and '?$1' <> '' and (id = 0) = ", ''])
    expect(await where(sql(Object.assign([...parts], { raw: parts }), ...values))).toEqual([date])
  })

  it('puts nulls where it is told', async () => {
    const { sorted } = await (await open()).tableOf(field.int().nullable(), [2, undefined, 1])
    expect(await sorted('asc', 'first')).toEqual([undefined, 1, 2])
    expect(await sorted('asc', 'last')).toEqual([1, 2, undefined])
    expect(await sorted('desc', 'first')).toEqual([undefined, 2, 1])
    expect(await sorted('desc', 'last')).toEqual([2, 1, undefined])
  })

  it('pages by a limit, an offset, both or neither', async () => {
    const { dialect, tableOf } = await open()
    const { read } = await tableOf(field.int(), [1, 2, 3])
    const slot = (value?: number) => (value === undefined ? undefined : sql`${value}`)
    const page = (limit?: number, offset?: number) => read(sql`order by id ${dialect.page(slot(limit), slot(offset))}`)
    expect(await page()).toEqual([1, 2, 3])
    expect(await page(2)).toEqual([1, 2])
    expect(await page(undefined, 1)).toEqual([2, 3])
    expect(await page(1, 1)).toEqual([2])
    expect(await page(1, Number.MAX_SAFE_INTEGER)).toEqual([])
  })

  it('gives a null that a union accepts', async () => {
    const { dialect, cells, create } = await open()
    await create(class extends DefaultBase('Stamp', { at: field.dateTime().primaryKey() }) {})
    const none = dialect.nullLike('stamp', 'at')
    expect(await cells(sql`select ${none} union all select ${none} union all select at from stamp`)).toEqual([
      null,
      null,
    ])
  })

  it.each([
    ['string', field.string(), (n: number) => `name ${n}`],
    ['text', field.text(), (n: number) => `name ${n}`],
    ['uuid', field.uuid(), (n: number) => `${String(n).padStart(8, '0')}-0000-4000-8000-000000000000`],
    ['bigint', field.bigint(), BigInt],
    ['decimal', field.decimal({ precision: 10, scale: 2 }), (n: number) => `${n}.50`],
    ['dateTime', field.dateTime(), (n: number) => new Date(n)],
  ])('looks up and pages by the index of a %s', async (name, type, make) => {
    const { dialect, run, tableOf } = await open()
    const { table, column, comparison, among, ...sample } = await tableOf(type.unique(), range(3000).map(make))
    await run(kind === 'mysql' ? sql`analyze table ${table}` : sql`analyze ${table}`)
    const order = dialect.orderTerm(dialect.comparable(column, sample.type), 'desc')
    const clauses = [sql`where ${comparison('=', make(7))}`, sql`where ${among([make(7), make(8)])}`]
    // MySQL indexes only the start of a text, which cannot give an order.
    if (name !== 'text') clauses.push(sql`order by ${order} limit 5`)
    if (name === 'string')
      clauses.push(sql`where ${dialect.matches(column, sql`${dialect.pattern('name 77', 'startsWith')}`, false)}`)
    for (const clause of clauses) {
      const { rows, columns } = await run(
        sql`explain ${sql.raw(kind === 'sqlite' ? 'query plan' : '')} select * from ${table} ${clause}`,
      )
      const plan = kind === 'mysql' ? String(rows[0]?.[columns.indexOf('key')]) : rows.join('\n')
      expect(plan).toContain('uq_sample')
    }
  })

  describe('skipDuplicate', () => {
    async function setUp() {
      const opened = await openDialect(await database.createUrl())
      const { dialect, run, create } = opened
      await create(Tag)
      const insert = (name: string | null) =>
        run(sql`insert into tag (name) values (${name}) ${dialect.skipDuplicate('id')}`)
      return { ...opened, insert }
    }

    it('tells a skipped row from an inserted one', async () => {
      const { insert, dialect, cells } = await setUp()
      const outcomes = [await insert('a'), await insert('a'), await insert('b'), await insert('b')]
      expect(outcomes.map(dialect.wasSkipped)).toEqual([false, true, false, true])
      const ids = await cells(sql`select id from tag order by id`)
      expect(ids).toHaveLength(2)
      if (!dialect.supportsReturning) expect([outcomes[0]?.insertId, outcomes[2]?.insertId].map(String)).toEqual(ids)
    })

    it('does so in a table with no generated key', async () => {
      const { tableOf, run, dialect } = await open()
      const { table, read } = await tableOf(field.bigint(), [])
      const insert = async (id: number, v: bigint) =>
        dialect.wasSkipped(await run(sql`insert into ${table} values (${id}, ${v}) ${dialect.skipDuplicate('v')}`))
      expect([await insert(1, 2n ** 62n + 1n), await insert(1, 5n), await insert(2, 6n)]).toEqual([false, true, false])
      expect(await read()).toEqual([2n ** 62n + 1n, 6n])
    })

    it('hides no other error', async () => {
      await expect((await setUp()).insert(null)).rejects.toMatchObject({ code: 'not_null' })
    })

    it('lets one of many racing transactions insert, and all of them update', async () => {
      const { insert, engine, dialect, run } = await setUp()
      const upsert = async () => {
        const skipped = dialect.wasSkipped(await insert('a'))
        await run(sql`update tag set name = 'a' where name = 'a'`)
        return skipped
      }
      const skips = await Promise.all(range(12).map(() => engine.transaction(upsert)))
      expect(skips.filter((skipped) => !skipped)).toHaveLength(1)
    })
  })

  describe.each([false, true])('a generated key, with sequence %s', (sequence) => {
    async function setUp() {
      const { create, run, cells, dialect } = await openDialect(await database.createUrl())
      await create(class extends DefaultBase('Row', { id: field.identity({ sequence }) }, { table: `It's "Row"` }) {})
      const table = sql.id(`It's "Row"`)
      return {
        clear: () => run(sql`delete from ${table}`),
        async next() {
          await run(sql`insert into ${table} ${dialect.defaultValues}`)
          return Number(await cells(sql`select max(id) from ${table}`))
        },
        async give(id: number) {
          await run(sql`insert into ${table} values (${id})`)
          if (dialect.advanceKey) await run(dialect.advanceKey(`It's "Row"`, 'id', sql`${id}`))
        },
      }
    }

    it('is never used again', async () => {
      const { next, clear } = await setUp()
      await next()
      await clear()
      expect(await next()).toBe(2)
    })

    it('moves past keys that were given, and never back', async () => {
      const { next, give } = await setUp()
      await give(1)
      expect(await next()).toBe(2)
      await give(50)
      await give(10)
      expect(await next()).toBe(51)
    })
  })

  if (kind !== 'sqlite')
    it('skips or fails on a locked row, as it is told', async () => {
      const { engine, dialect, run, tableOf } = await open()
      const { table } = await tableOf(field.int(), [1, 2])
      const select = async (lock: Lock, where = sql`true`) =>
        (await run(sql`select v from ${table} where ${where} ${dialect.lock(lock)}`, 'lock')).rows.flat().map(Number)
      const [held, done] = [gate(), gate()]
      const holder = engine.transaction(async () => {
        await select({ mode: 'update', onLocked: 'wait' }, sql`id = 0`)
        held.open()
        await done.opened
      })
      await held.opened
      for (const mode of ['update', 'share'] as const) {
        expect(await select({ mode, onLocked: 'skip' })).toEqual([2])
        await expect(select({ mode, onLocked: 'fail' })).rejects.toMatchObject({ code: 'lock_timeout' })
      }
      done.open()
      await holder
    })
})
