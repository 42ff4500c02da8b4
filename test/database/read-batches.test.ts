import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { field, IdentityBase } from '../../src/index.js'
import { postgres, rawQuery } from '../support/databases.js'
import { failureOf, gate, range } from './fixture.js'

class Item extends IdentityBase('Item', { size: field.int() }) {}

/** One connection, so that reads which start together must wait. Item n is the only one of size n. */
async function setUp(options = {}) {
  const url = await postgres.createUrl()
  const db = await postgres.open([Item], { url, poolSize: 1, ...options })
  const items = db.repository(Item)
  await items.addMany(range(40).map((size) => ({ size })))
  return { url, db, items }
}

/** Repeats a read until it has run at least once without a pause of the machine, so that it counts as quick. */
async function warm(read: () => Promise<unknown>) {
  for (let took = Number.POSITIVE_INFINITY; took > 10; ) {
    const started = performance.now()
    await read()
    took = performance.now() - started
  }
}

describe('reads that wait for a connection to PostgreSQL', () => {
  postgres.required()

  it.each([true, false])('each get their own rows, with preparedStatements: %s', async (preparedStatements) => {
    const { items } = await setUp({ preparedStatements })
    const below = async (size: number) => (await items.list({ where: { size: { lt: size } } })).map((it) => it.size)
    await warm(() => below(1))
    const sizes = range(40).map((n) => (n * 7) % 11)
    expect(await Promise.all(sizes.map(below))).toEqual(sizes.map((size) => range(Math.max(size - 1, 0))))
  })

  it('share a round trip', async () => {
    const { db } = await setUp()
    // The round trip's statements are one transaction, and `now()` is its start.
    const statement = (query) =>
      query.selectFrom('item').select(['id', sql`extract(microseconds from now())::int`.as('size')])
    const items = db.repository(Item, { statement })
    await expect
      .poll(async () => new Set((await Promise.all(range(16).map((id) => items.get(id)))).map((it) => it.size)).size)
      .toBeLessThanOrEqual(2)
  })

  it('fail alone', async () => {
    const { items } = await setUp()
    const dividing = (by: number) => items.count({ where: { raw: sql<boolean>`size / ${by} >= 1` } })
    await warm(() => dividing(1))
    const results = await Promise.allSettled([1, 10, 0, 20, 40].map(dividing))
    const outcomes = results.map((result) => (result.status === 'fulfilled' ? result.value : result.reason.code))
    expect(outcomes).toEqual([40, 31, 'statement_failed', 21, 1])
  })

  it('go on after their table has changed', async () => {
    const { url, items } = await setUp()
    await warm(() => items.get(1))
    await rawQuery(url, 'alter table item alter size type bigint')
    const [, ...rows] = await Promise.all([items.count(), ...range(5).map((id) => items.get(id))])
    expect(rows.map((it) => it.size)).toEqual(range(5))
  })

  it('all give up after acquireTimeout', async () => {
    const { db, items } = await setUp({ acquireTimeout: 200 })
    await warm(() => items.get(1))
    const { open, opened } = gate()
    const holding = db.transaction(() => items.count().then(() => opened))
    const failures = await Promise.all(range(20).map((id) => failureOf(items.get(id))))
    open()
    await holding
    expect(failures.map(({ code }) => code)).toEqual(range(20).map(() => 'pool_timeout'))
    expect((await items.get(2)).size).toBe(2)
  })
})
