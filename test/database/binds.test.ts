import { describe, expect, it } from 'vitest'
import { databases, mysql, postgres, rawQuery, sqlite, type TestDatabase } from '../support/databases.js'
import { failureOf, itemTable, setUp, statementsOf, storedIn } from './fixture.js'

async function withItems(database: TestDatabase, id?: number) {
  const url = await database.createUrl()
  await rawQuery(url, itemTable)
  if (id) await rawQuery(url, `insert into item (id) values (${id})`)
  return url
}

describe.each(databases)('a second database on $name', (database) => {
  database.required()

  async function setUpBoth() {
    const url = await withItems(database)
    const main = await setUp(sqlite, { binds: { other: url } })
    const other = statementsOf(main.engine, database.kind, 'other')
    const addBoth = (id: number) => Promise.all([main.add(id), other.add(id)])
    return { ...main, other, addBoth, both: () => Promise.all([main.stored(), storedIn(url)]) }
  }

  it('commits and rolls back with the main one, savepoints included', async () => {
    const { engine, addBoth, both } = await setUpBoth()
    const failing = (id: number) => failureOf(engine.transaction(() => addBoth(id).then(() => Promise.reject())))
    await failing(1)
    await engine.transaction(() => addBoth(2).then(() => failing(3)))
    expect(await both()).toEqual([[2], [2]])
  })

  it('commits first, and says so when the main one then fails', async () => {
    const { engine, write, addBoth, both } = await setUpBoth()
    await write('create table part (item_id integer references item (id) deferrable initially deferred)')
    const work = engine.transaction(() => write('insert into part values (9)').then(() => addBoth(1)))
    await expect(work).rejects.toMatchObject({ code: 'partial_commit', cause: { code: 'foreign_key' } })
    expect(await both()).toEqual([[], [1]])
  })
})

it('lists the databases when given an unknown name', async () => {
  const { engine } = await setUp(sqlite, { binds: { logs: 'sqlite::memory:' } })
  await expect(statementsOf(engine, 'sqlite', 'log').ids()).rejects.toThrow('one of: default, logs')
})

// Each "replica" is a database with a row of its own, which shows where a read went.
describe.each([postgres, mysql])('replicas of $name', (database) => {
  database.required()

  const setUpReplicas = async () =>
    setUp(database, { replicas: [await withItems(database, 101), await withItems(database, 102)] })

  it.each([false, true])('serve a unit until it writes (autocommit: %s)', async (autocommit) => {
    const { engine, add, ids } = await setUpReplicas()
    const unit = engine.openUnit({ autocommit })
    const seen = await unit.run(async () => [await ids(), await ids(), await add(1).then(ids)])
    await unit.commit()
    expect(seen).toEqual([[101], [101], [1]])
  })

  it('take turns, and serve no explicit transaction', async () => {
    const { engine, ids } = await setUpReplicas()
    expect([await ids(), await ids(), await engine.transaction(ids)]).toEqual([[101], [102], []])
  })
})
