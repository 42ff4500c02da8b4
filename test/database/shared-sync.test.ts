import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { describe, expect, it, onTestFinished } from 'vitest'
import { DuplicateKeyError } from '../../src/errors/index.js'
import { sqlite } from '../support/databases.js'
import { failureOf, gate, range, setUp } from './fixture.js'

/** A SQLite file whose writer is busy enough to share, and the fsyncs that are made for it from then on. */
async function busy() {
  const database = await setUp(sqlite)
  const disk = { syncs: 0, broken: false }
  const { fdatasyncSync } = fs
  const replace = (sync: typeof fdatasyncSync) => {
    fs.fdatasyncSync = sync
    syncBuiltinESMExports()
  }
  replace((fd) => {
    if (disk.broken) throw Object.assign(new Error('i/o error'), { code: 'EIO' })
    fdatasyncSync(fd)
    disk.syncs++
  })
  onTestFinished(() => replace(fdatasyncSync))
  /** Starts writes, of which the last wait for the disk. What the caller starts in the same turn joins them. */
  const crowd = () => {
    const writes = range(200).map(() => database.write('delete from item where id < 0'))
    disk.syncs = 0
    return Promise.allSettled(writes)
  }
  return { ...database, disk, crowd }
}

describe('concurrent writers on SQLite', () => {
  it('share an fsync, and none is answered before it', async () => {
    const { engine, add, disk, crowd, stored } = await busy()
    void crowd()
    const lone = range(20).map((id) => add(id).then(() => disk.syncs))
    const inTransactions = range(20).map((id) => engine.transaction(() => add(20 + id)).then(() => disk.syncs))
    expect(new Set(await Promise.all([...lone, ...inTransactions]))).toEqual(new Set([1]))
    expect(await stored()).toEqual(range(40))
  })

  it('fail alone', async () => {
    const { engine, add, crowd, stored } = await busy()
    void crowd()
    const undone = () => engine.transaction(() => add(3).then(() => add(1)))
    const results = await Promise.all([add(1), add(1), undone(), add(2)].map(failureOf))
    expect(results).toEqual([undefined, expect.any(DuplicateKeyError), expect.any(DuplicateKeyError), undefined])
    expect(await stored()).toEqual([1, 2])
  })

  it('do not wait for a slow transaction that began after them', async () => {
    const { engine, add, crowd, stored } = await busy()
    const { open, opened } = gate()
    void crowd()
    const first = add(1)
    const slow = engine.transaction(() => add(2).then(() => opened))
    await first
    expect(await stored()).toEqual([1])
    open()
    await slow
  })

  it('show no reader a row before it is on the disk', async () => {
    const { engine, add, ids, step, disk, crowd } = await busy()
    const readers = [
      ids,
      () => engine.transaction(ids, { readOnly: true }),
      async () => engine.runSync(step('read', 'select id from item')).rows,
    ]
    for (const [at, read] of readers.entries()) {
      void crowd()
      const added = add(at)
      expect(await read().then(({ length }) => [length, disk.syncs])).toEqual([at + 1, 1])
      await added
    }
  })

  it('hand the fsync back to SQLite for a synchronous call, and once they are gone', async () => {
    const { engine, step, write, crowd } = await busy()
    const level = 'select * from pragma_synchronous'
    void crowd()
    expect(engine.runSync(step('write', level)).rows).toEqual([[2n]])
    await crowd()
    await write(level)
    expect((await write(level)).rows).toEqual([[2n]])
  })

  it('hand it back for a session that makes its own commits', async () => {
    const { engine, step, crowd } = await busy()
    void crowd()
    const session = await engine.openSession('default')
    expect((await session.run(step('write', 'select * from pragma_synchronous'))).rows).toEqual([[2n]])
    await session.close([])
  })

  it('are told when the fsync fails, and no later write is taken', async () => {
    const { engine, add, ids, disk, crowd } = await busy()
    void crowd()
    disk.broken = true
    const unknown = expect.objectContaining({ code: 'commit_unknown', details: { driverCode: 'EIO' } })
    expect(await Promise.all([add(1), engine.transaction(() => add(2))].map(failureOf))).toEqual([unknown, unknown])
    disk.broken = false
    expect(await failureOf(add(3))).toEqual(unknown)
    expect(await ids()).toEqual([1, 2])
  })
})
