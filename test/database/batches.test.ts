import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { field, IdentityBase, increment } from '../../src/index.js'
import { postgres, rawQuery } from '../support/databases.js'
import { failureOf, gate, range } from './fixture.js'

class Item extends IdentityBase('Item', { size: field.int().unique() }) {}

/** One connection, so that reads which start together must wait. Item n is the only one of size n. */
async function setUp(options = {}) {
  const url = await postgres.createUrl()
  const db = await postgres.open([Item], { url, poolSize: 1, ...options })
  const items = db.repository(Item)
  await items.addMany(range(40).map((size) => ({ size })))
  return { url, db, items }
}

/** Repeats a call until it has run at least once without a pause of the machine, so that it counts as quick. */
async function warm(call: () => Promise<unknown>) {
  const deadline = performance.now() + 2000
  for (let took = Number.POSITIVE_INFINITY; took > 2 && performance.now() < deadline; ) {
    const started = performance.now()
    await call()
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

describe('writes that wait for a connection to PostgreSQL', () => {
  postgres.required()

  it('share a commit, and each get their own row', async () => {
    const { url, items } = await setUp()
    let size = 100
    const commits = async () => {
      const sizes = range(16).map(() => ++size)
      const rows = await Promise.all(sizes.map((size) => items.add({ size })))
      expect(rows.map((row) => row.size)).toEqual(sizes)
      const [found] = await rawQuery(url, `select count(distinct xmin::text) from item where size > ${size - 16}`)
      return Number(found?.count)
    }
    await expect.poll(commits, { timeout: 20_000 }).toBeLessThanOrEqual(2)
  })

  it('each count their own rows, and lose no increment', async () => {
    const { items } = await setUp()
    const raise = (from: number) => items.updateWhere({ id: { gte: from } }, { size: increment(100) })
    await warm(() => raise(41))
    expect(await Promise.all([40, 38, 41, 39, 40].map(raise))).toEqual([1, 3, 0, 2, 1])
    expect((await items.get(40)).size).toBe(440)
  })

  it('fail alone, and the rest are stored once', async () => {
    const { items } = await setUp()
    await warm(() => items.update(1, { size: increment(0) }))
    const steps = [100, 100, 7, 100].map((by, at) => items.update(at + 1, { size: increment(by) }))
    const failures = await Promise.all(steps.map(failureOf))
    expect(failures.map((error) => error?.code)).toEqual([undefined, undefined, 'duplicate_key', undefined])
    expect((await items.list({ limit: 4 })).map((row) => row.size)).toEqual([101, 102, 3, 104])
  })

  it('are not held up by one that waits for a lock', async () => {
    const { db, items } = await setUp({ poolSize: 3 })
    const raise = (id: number) => items.update(id, { size: increment(100) })
    await warm(() => raise(40))
    const [locked, done] = [gate(), gate()]
    const holding = db.transaction(() =>
      items
        .get(5, { lock: true })
        .then(locked.open)
        .then(() => done.opened),
    )
    await locked.opened
    const writes = range(10).map(raise)
    await Promise.all(writes.toSpliced(4, 1))
    done.open()
    await Promise.all([holding, ...writes])
    expect((await items.list({ limit: 10 })).map((row) => row.size)).toEqual(range(10).map((id) => id + 100))
  })

  it('are not sent again when their connection is lost', async () => {
    const { url, items } = await setUp()
    await rawQuery(
      url,
      `create sequence tries;
       create function hang_up() returns trigger language plpgsql as $$ begin
         perform nextval('tries'), pg_terminate_backend(pg_backend_pid()); return new; end $$;
       create trigger hang_up before update on item for each row when (new.size < 0) execute function hang_up()`,
    )
    await warm(() => items.update(1, { size: 1 }))
    const failures = await Promise.all([50, 51, -1, 52].map((size, at) => failureOf(items.update(at + 1, { size }))))
    expect(failures[2]).toMatchObject({ code: 'commit_unknown' })
    expect(await rawQuery(url, 'select last_value::int as tries from tries')).toEqual([{ tries: 1 }])
    const changed = (await items.list({ limit: 4 })).map((row) => row.size >= 50)
    expect(changed).toEqual(failures.map((error) => error === undefined))
  })
})
