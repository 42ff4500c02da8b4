import { setTimeout as pause } from 'node:timers/promises'
import { type Database, type RepositoryDefaults, RetryableError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases, executors, mysql, postgres } from '../../support/databases.js'
import { Book, ids, once, openLibrary } from './library.js'

/** Opens a transaction that runs `take`, and stays open until the function that this gives is called. */
function hold(db: Pick<Database, 'transaction'>, take: () => Promise<unknown>) {
  return new Promise<(last?: () => Promise<unknown>) => Promise<unknown>>((held, failed) => {
    const ended: Promise<unknown> = db.transaction(async () => {
      await take()
      const last = await new Promise<(() => Promise<unknown>) | undefined>((release) =>
        held((work) => {
          release(work)
          return ended
        }),
      )
      await last?.()
    })
    ended.catch(failed)
  })
}

describe.each(executors)('locking reads on $name', (database) => {
  database.required()

  it('takes all that a plain read takes', async () => {
    const { books } = await openLibrary(database)
    const options = {
      where: { tags: { some: {} } },
      orderBy: { author: { name: 'desc' } },
      limit: 2,
      offset: 1,
      load: { author: true, tags: { count: true } },
    } as const
    const plain = await books.listAndCount(options)
    expect(plain.items).toHaveLength(2)
    expect(await books.listAndCount({ ...options, lock: true })).toEqual(plain)
  })
})

describe.each(databases)('waiting for a lock on $name', (database) => {
  database.required()
  const library = once(() => openLibrary(database))

  it.each([
    ['a table', 1, {}],
    ["a repository's statement", 3, { statement: (query) => query.selectFrom('book').selectAll() }],
  ] satisfies [string, number, RepositoryDefaults<typeof Book>][])(
    'blocks a second reader of %s, which then sees what the first wrote',
    async (_, id, defaults) => {
      const { db } = await library()
      const books = db.repository(Book, defaults)
      const release = await hold(db, () => books.get(id, { lock: true }))
      const second = db.transaction(() => books.get(id, { lock: true, load: { tags: true } }))
      const early = await Promise.race([second, pause(150, 'waiting')])
      await release(() => books.update(id, { title: 'Changed', tags: { set: [2] } }))
      expect(early).toBe('waiting')
      expect(await second).toMatchObject({ title: 'Changed', tags: [{ id: 2 }] })
    },
  )
})

describe.each([postgres, mysql])('row locks on $name', (database) => {
  database.required()
  const library = once(() => openLibrary(database))

  it('skips the rows that another transaction holds', async () => {
    const { db, books } = await library()
    const next = () => books.list({ limit: 2, lock: { onLocked: 'skip' } })
    const release = await hold(db, next)
    expect(ids(await db.transaction(next).finally(release))).toEqual([3, 4])
  })

  it('fails at once where it is told not to wait', async () => {
    const { db, books } = await library()
    const release = await hold(db, () => books.get(1, { lock: true }))
    await expect(db.transaction(() => books.get(1, { lock: { onLocked: 'fail' } })).finally(release)).rejects.toThrow(
      RetryableError,
    )
  })

  it('lets shared locks stand together, and keeps an update lock out', async () => {
    const { db, books } = await library()
    const take = (mode: 'share' | 'update') => books.getOneOrNull({ id: 1 }, { lock: { mode, onLocked: 'skip' } })
    const release = await hold(db, () => take('share'))
    const found = [await take('share'), await take('update')]
    await release()
    expect(found).toMatchObject([{ id: 1 }, null])
  })

  it('locks no loaded row', async () => {
    const { db, books, authors } = await library()
    const release = await hold(db, () => books.get(1, { lock: true, load: { author: true } }))
    expect(await authors.get(1, { lock: { onLocked: 'fail' } }).finally(release)).toMatchObject({ id: 1 })
  })
})
