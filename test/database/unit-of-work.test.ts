import { describe, expect, it } from 'vitest'
import { atomically } from '../../src/database/operation.js'
import { ForeignKeyError, TransactionAbortedError, UnavailableError } from '../../src/errors/index.js'
import { databases, postgres, sqlite } from '../support/databases.js'
import { failureOf, gate, range, setUp } from './fixture.js'

describe.each(databases)('a unit of work on $name', (database) => {
  database.required()

  it('opens no transaction for reads', async () => {
    const { engine, ids, events } = await setUp(database)
    const unit = engine.openUnit()
    await unit.run(ids)
    expect(unit.commit()).toBeUndefined()
    expect(events).toMatchObject([{ inTransaction: false }])
    expect(unit.stats.queries).toBe(1)
  })

  it('reads its own writes, and shows them to others at the commit', async () => {
    const { engine, add, ids } = await setUp(database)
    const unit = engine.openUnit()
    expect(await unit.run(() => add(1).then(ids))).toEqual([1])
    expect(await ids()).toEqual([])
    await unit.commit()
    expect(await ids()).toEqual([1])
  })

  it('opens its transaction at a locking read', async () => {
    const { engine, step, events } = await setUp(database)
    const unit = engine.openUnit()
    await unit.run(() => engine.run(step('lock', 'select id from item')))
    await unit.commit()
    expect(events).toMatchObject([{ inTransaction: true }])
  })

  it('makes one transaction of first writes under Promise.all', async () => {
    const { engine, add, stored } = await setUp(database, { poolSize: 1 })
    const unit = engine.openUnit()
    await unit.run(() => Promise.all(range(5).map(add)))
    await unit.rollback()
    expect(await stored()).toEqual([])
  })

  it('takes no second connection for a read beside its first write', async () => {
    const { engine, add, ids, stored } = await setUp(database, { poolSize: 1 })
    const request = async (id: number) => {
      const unit = engine.openUnit()
      await unit.run(() => Promise.all([ids(), engine.transaction(() => add(id)), ids()]))
      await unit.commit()
    }
    await Promise.all(range(10).map(request))
    expect(await stored()).toEqual(range(10))
  })

  it('rolls back a transaction that succeeded inside it', async () => {
    const { engine, add, stored } = await setUp(database)
    const unit = engine.openUnit()
    await unit.run(() => engine.transaction(() => add(1), { isolation: 'serializable', retries: 1 }))
    await unit.rollback()
    expect(await stored()).toEqual([])
  })

  it('can write after a read-only transaction', async () => {
    const { engine, add, ids, stored } = await setUp(database)
    const unit = engine.openUnit()
    await unit.run(() => engine.transaction(ids, { readOnly: true }).then(() => add(1)))
    await unit.commit()
    expect(await stored()).toEqual([1])
  })

  it('fails its commit where a handler caught a database error and went on', async () => {
    const { engine, add, stored } = await setUp(database)
    const unit = engine.openUnit()
    await unit.run(() => add(1).then(() => failureOf(add(1))))
    await expect(unit.commit()).rejects.toThrow(TransactionAbortedError)
    expect(await stored()).toEqual([])
  })

  it('keeps two units apart when one rolls back', async () => {
    const { engine, add, stored } = await setUp(database)
    const [first, second] = [engine.openUnit(), engine.openUnit()]
    await first.run(() => add(1))
    const written = second.run(() => add(2))
    await first.rollback()
    await written
    await second.commit()
    expect(await stored()).toEqual([2])
  })

  it("runs a promise left over from a committed unit on its own, never in another's transaction", async () => {
    const { engine, add, stored } = await setUp(database, { poolSize: 1 })
    const [first, second, late] = [engine.openUnit(), engine.openUnit(), gate()]
    await first.run(() => add(1))
    const leftOver = first.run(() => late.opened.then(() => Promise.all([add(2), engine.transaction(() => add(3))])))
    await first.commit()
    await second.run(() => add(4))
    late.open()
    await second.rollback()
    await leftOver
    expect(await stored()).toEqual([1, 2, 3])
  })

  it('lets a promise left over from a rolled-back unit read, but not write', async () => {
    const { engine, add, ids } = await setUp(database)
    const unit = engine.openUnit()
    await unit.run(() => add(1))
    await unit.rollback()
    await expect(unit.run(() => add(2))).rejects.toMatchObject({ code: 'transaction_ended' })
    expect(await unit.run(ids)).toEqual([])
  })

  it('commits a statement that was started but not awaited', async () => {
    const { engine, add, stored } = await setUp(database)
    const unit = engine.openUnit()
    void unit.run(() => add(1))
    await unit.commit()
    expect(await stored()).toEqual([1])
  })

  it('ignores a rollback that comes during its commit', async () => {
    const { engine, add, stored } = await setUp(database)
    const unit = engine.openUnit()
    const heard: boolean[] = []
    await unit.run(() => add(1))
    unit.run(() => engine.afterCommit(() => heard.push(true)))
    await Promise.all([unit.commit(), unit.rollback()])
    expect([heard, await stored()]).toEqual([[true], [1]])
  })

  it('with autocommit, commits a lone statement at once, and keeps an atomic step whole', async () => {
    const { engine, add, adding, stored } = await setUp(database)
    function* steps() {
      yield* adding(2)
      yield* adding(1)
    }
    const unit = engine.openUnit({ autocommit: true })
    await unit.run(() => add(1).then(() => failureOf(engine.run(atomically('default', steps())))))
    expect(await stored()).toEqual([1])
    expect(unit.commit()).toBeUndefined()
    expect(unit.stats.queries).toBe(3)
  })

  it('calls afterCommit listeners after the commit, save those of a failed savepoint', async () => {
    const { engine, add } = await setUp(database)
    const unit = engine.openUnit()
    const heard: number[] = []
    const announce = (id: number) => add(id).then(() => engine.afterCommit(() => heard.push(id)))
    await unit.run(async () => {
      await announce(1)
      await failureOf(engine.transaction(() => announce(2).then(() => add(1))))
      await engine.transaction(() => announce(3))
    })
    expect(heard).toEqual([])
    await unit.commit()
    expect(heard).toEqual([1, 3])
  })

  it('is unavailable after waiting too long for a connection, and works once one is free', async () => {
    const { engine, add, stored } = await setUp(database, { poolSize: 1, acquireTimeout: 100 })
    const holder = engine.openUnit()
    await holder.run(() => add(1))
    const failure = await failureOf(add(2))
    expect(failure).toBeInstanceOf(UnavailableError)
    expect(failure.code).toBe('pool_timeout')
    await holder.commit()
    await add(3)
    expect(await stored()).toEqual([1, 3])
  })

  it('is let finish when the engine closes, while new work is refused', async () => {
    const { engine, add, ids, stored } = await setUp(database)
    const unit = engine.openUnit()
    await unit.run(() => add(1))
    const closing = engine.close()
    await expect.poll(async () => (await failureOf(ids()))?.code).toBe('database_closed')
    await unit.run(() => add(2))
    await unit.commit()
    await closing
    expect(await stored()).toEqual([1, 2])
  })

  it('cannot keep the engine from closing', async () => {
    const { engine, add, stored } = await setUp(database, { acquireTimeout: 100 })
    const unit = engine.openUnit()
    await unit.run(() => add(1))
    await engine.close()
    await expect(unit.commit()).rejects.toThrow()
    expect(await stored()).toEqual([])
  })
})

// MySQL has no deferred constraints.
describe.each([sqlite, postgres])('a commit that fails on $name', (database) => {
  database.required()

  it('is an error, stores nothing, and leaves the connection usable', async () => {
    const { engine, add, write, stored } = await setUp(database, { poolSize: 1 })
    await write('create table part (item_id integer references item (id) deferrable initially deferred)')
    const unit = engine.openUnit()
    const heard: boolean[] = []
    unit.run(() => engine.afterCommit(() => heard.push(true)))
    await unit.run(() => add(1).then(() => write('insert into part values (9)')))
    await expect(unit.commit()).rejects.toThrow(ForeignKeyError)
    await add(2)
    expect([heard, await stored()]).toEqual([[], [2]])
  })
})
