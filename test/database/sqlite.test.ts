import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { Engine } from '../../src/database/engine.js'
import { atomically, task } from '../../src/database/operation.js'
import { DuplicateKeyError } from '../../src/errors/index.js'
import { sqlite, temporaryFolder } from '../support/databases.js'
import { failureOf, itemTable, openEngine, range, setUp, statementsOf } from './fixture.js'

const coded = (code: string) => expect.objectContaining({ code })

describe('SQLite', () => {
  it('uses WAL, foreign keys and full durability', async () => {
    const { write } = await setUp(sqlite)
    const { rows } = await write('select * from pragma_journal_mode, pragma_foreign_keys, pragma_synchronous')
    expect(rows).toEqual([['wal', 1n, 2n]])
  })

  it('in memory, makes a read wait rather than see uncommitted rows', async () => {
    const { engine, add, ids } = await setUp(sqlite, { url: 'sqlite::memory:' })
    const unit = engine.openUnit()
    await unit.run(() => add(1))
    const seen = ids()
    await unit.rollback()
    expect(await seen).toEqual([])
  })

  it('waits for another writer of the file without stopping the event loop', async () => {
    const { engine, add, url, stored } = await setUp(sqlite)
    const other = statementsOf(await openEngine({ url }), 'sqlite')
    const unit = engine.openUnit()
    await unit.run(() => add(1))
    setTimeout(() => unit.commit(), 20)
    await other.add(2)
    expect(await stored()).toEqual([1, 2])
  })

  it('opens a new file while another process is setting it up', async () => {
    const file = join(temporaryFolder(), 'new.db')
    const holdLock = `const db = require('better-sqlite3')(process.argv[1]).exec('begin immediate')
      process.stdout.write('locked', () => setTimeout(() => db.exec('commit'), 300))`
    const other = execFile(process.execPath, ['-e', holdLock, file])
    const exited = once(other, 'exit')
    await once(other.stdout ?? other, 'data')
    const { write } = statementsOf(await openEngine({ url: `sqlite:${file}` }), 'sqlite')
    expect((await write('pragma journal_mode')).rows).toEqual([['wal']])
    await exited
  })

  it('gives up on another writer after busyTimeout', async () => {
    const { engine, add, url } = await setUp(sqlite)
    const other = await openEngine({ url, busyTimeout: 20 })
    const { adding } = statementsOf(other, 'sqlite')
    await engine.transaction(async () => {
      await add(1)
      await expect(other.run(adding(2))).rejects.toEqual(coded('lock_timeout'))
      expect(() => other.runSync(adding(2))).toThrow(coded('lock_timeout'))
    })
  })

  it('names a file that it cannot open', async () => {
    const url = `sqlite:${join(temporaryFolder(), 'missing', 'app.db')}`
    await expect(new Engine({ url }).open()).rejects.toMatchObject({
      code: 'cannot_open_database',
      message: expect.stringContaining(url),
    })
  })
})

describe('synchronous use', () => {
  it('opens, runs transactions with savepoints, and closes', () => {
    const engine = new Engine({ url: 'sqlite::memory:' })
    const { step, adding } = statementsOf(engine, 'sqlite')
    engine.openSync()
    engine.runSync(step('write', itemTable))
    engine.transactionSync(() => {
      engine.runSync(adding(1))
      expect(() => engine.transactionSync(() => [2, 1].map((id) => engine.runSync(adding(id))))).toThrow(
        DuplicateKeyError,
      )
      engine.runSync(atomically('default', adding(3)))
    })
    expect(engine.runSync(step('read', 'select id from item')).rows).toEqual([[1n], [3n]])
    engine.closeSync()
    expect(() => engine.runSync(adding(4))).toThrow(coded('database_closed'))
  })

  it('refuses a promise from a task or a transaction, and stores nothing', async () => {
    const { engine, add, stored } = await setUp(sqlite)
    expect(() => engine.runSync(task(async () => 1))).toThrow(coded('promise_in_sync'))
    expect(() => engine.transactionSync(() => add(1).then(() => add(2)))).toThrow(coded('promise_in_sync'))
    expect(await stored()).toEqual([])
  })

  it("reads, but never writes, beside another unit's transaction", async () => {
    const { engine, add, adding, step, stored } = await setUp(sqlite)
    const holder = engine.openUnit()
    await holder.run(() => add(1))
    expect(engine.runSync(step('read', 'select id from item')).rows).toEqual([])
    expect(() => engine.runSync(adding(2))).toThrow(coded('writer_busy'))
    await holder.commit()
    expect(await stored()).toEqual([1])
  })

  it('works in concurrent units that have reserved the writer', async () => {
    const { engine, adding, stored } = await setUp(sqlite)
    const request = async (id: number) => {
      const unit = engine.openUnit()
      await unit.run(() => engine.reserveWriter().then(() => engine.runSync(adding(id))))
      await (id % 2 ? unit.commit() : unit.rollback())
    }
    const failures = await Promise.all(range(6).map((id) => failureOf(request(id))))
    expect(failures.filter(Boolean)).toEqual([])
    expect(await stored()).toEqual([1, 3, 5])
  })
})
