import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { control } from '../../src/database/driver.js'
import { atomically, execute, task } from '../../src/database/operation.js'
import { DuplicateKeyError, RetryableError, TransactionAbortedError } from '../../src/errors/index.js'
import { databases, mysql, postgres, rawQuery, sqlite } from '../support/databases.js'
import { failureOf, gate, range, setUp } from './fixture.js'

const undo = new Error('undo')

describe.each(databases)('transactions on $name', (database) => {
  database.required()

  it('commits, and gives the result of the work', async () => {
    const { engine, add, ids, stored } = await setUp(database)
    const seen = await engine.transaction(async () => {
      await add(1)
      return { inside: await ids(), outside: await stored() }
    })
    expect(seen).toEqual({ inside: [1], outside: [] })
    expect(await stored()).toEqual([1])
  })

  it('rolls back when the work throws', async () => {
    const { engine, add, stored } = await setUp(database)
    await expect(engine.transaction(() => add(1).then(() => Promise.reject(undo)))).rejects.toBe(undo)
    expect(await stored()).toEqual([])
  })

  it('goes on after a statement that failed in a savepoint', async () => {
    const { engine, add, stored } = await setUp(database)
    await engine.transaction(async () => {
      await add(1)
      await expect(engine.transaction(() => add(2).then(() => add(1)))).rejects.toThrow(DuplicateKeyError)
      await add(3)
    })
    expect(await stored()).toEqual([1, 3])
  })

  it('refuses to go on, or to commit, after a statement that failed outside a savepoint', async () => {
    const { engine, add, stored } = await setUp(database)
    const work = engine.transaction(async () => {
      await add(1)
      await failureOf(add(1))
      expect(await failureOf(add(2))).toBeInstanceOf(TransactionAbortedError)
      expect(await failureOf(engine.transaction(() => add(3)))).toBeInstanceOf(TransactionAbortedError)
    })
    await expect(work).rejects.toThrow(TransactionAbortedError)
    expect(await stored()).toEqual([])
  })

  it('stores just what no failed transaction encloses, however they nest and overlap', async () => {
    const { engine, add, write, ids } = await setUp(database, { durability: 'normal' })
    type Plan = 'add' | 'read' | 'pause' | { together: boolean; fails: boolean; parts: Plan[] }
    const { group } = fc.letrec<{ plan: Plan; group: Plan }>((tie) => ({
      plan: fc.oneof({ maxDepth: 4 }, fc.constantFrom<Plan>('add', 'add', 'read', 'pause'), tie('group')),
      group: fc.record({ together: fc.boolean(), fails: fc.boolean(), parts: fc.array(tie('plan'), { maxLength: 4 }) }),
    }))
    let next = 0
    const follow = async (plan: Plan): Promise<number[]> => {
      if (plan === 'read') return ids().then(() => [])
      if (plan === 'pause') return sleep(1, [])
      const id = ++next
      if (plan === 'add') return add(id).then(() => [id])
      const kept: number[] = []
      const work = engine.transaction(async () => {
        if (plan.together) kept.push(...(await Promise.all(plan.parts.map(follow))).flat())
        else for (const part of plan.parts) kept.push(...(await follow(part)))
        if (plan.fails) throw undo
      })
      expect(await failureOf(work)).toBe(plan.fails ? undo : undefined)
      return plan.fails ? [] : kept
    }
    const property = fc.asyncProperty(fc.array(group, { maxLength: 3 }), async (plans) => {
      await write('delete from item')
      const unit = engine.openUnit()
      const kept = await unit.run(() => Promise.all(plans.map(follow)))
      await unit.commit()
      expect(await ids()).toEqual(kept.flat().sort((a, b) => a - b))
    })
    await fc.assert(property, { seed: 7, numRuns: 150 })
  })

  it('stores nothing from the siblings of a failed Promise.all', async () => {
    const { engine, add, stored } = await setUp(database)
    const late = gate()
    const begun = gate()
    let siblings: Promise<unknown>[] = []
    const work = engine.transaction(() => {
      siblings = [
        late.opened.then(() => add(1)),
        late.opened.then(() => engine.transaction(() => add(2))),
        engine.transaction(async () => {
          await add(3)
          begun.open()
          await late.opened
          await add(4)
        }),
      ]
      return Promise.all([...siblings, begun.opened.then(() => Promise.reject(undo))])
    })
    await expect(work).rejects.toBe(undo)
    late.open()
    const failures = await Promise.all(siblings.map(failureOf))
    expect(failures.map(({ code }) => code)).toEqual(Array(3).fill('transaction_ended'))
    expect(await stored()).toEqual([])
  })

  it('ends a savepoint that awaits work queued behind it, with an error that says so', async () => {
    const { engine, add, stored } = await setUp(database, { acquireTimeout: 300 })
    const entered = gate()
    await engine.transaction(async () => {
      const outer = entered.opened.then(() => add(1))
      const inner = engine.transaction(async () => {
        await add(2)
        entered.open()
        await outer
      })
      await expect(inner).rejects.toMatchObject({ code: 'transaction_stalled' })
    })
    expect(await stored()).toEqual([1])
  })

  it('runs an atomic step whole or not at all, with the code that its tasks call', async () => {
    const { engine, add, adding, stored } = await setUp(database)
    function* steps(first: number, last: number) {
      yield* adding(first)
      yield* task(() => add(first + 1))
      yield* adding(last)
    }
    await engine.run(atomically('default', steps(1, 3)))
    await expect(engine.run(atomically('default', steps(4, 1)))).rejects.toThrow(DuplicateKeyError)
    expect(await stored()).toEqual([1, 2, 3])
  })

  it('refuses a write in a read-only transaction, nested or not', async () => {
    const { engine, add, ids, stored } = await setUp(database)
    const refused = () => failureOf(engine.transaction(() => ids().then(() => add(9)), { readOnly: true }))
    expect(await refused()).toMatchObject({ code: 'read_only' })
    await engine.transaction(async () => {
      await add(1)
      expect(await refused()).toMatchObject({ code: 'read_only' })
      await add(2)
    })
    expect(await stored()).toEqual([1, 2])
  })

  it('keeps one snapshot at repeatable read', async () => {
    const { engine, ids, url } = await setUp(database)
    const work = async () => {
      await ids()
      await rawQuery(url, 'insert into item (id) values (1)')
      return ids()
    }
    expect(await engine.transaction(work, { isolation: 'repeatable read', readOnly: true })).toEqual([])
  })

  it('refuses another isolation level, or retries, in a nested transaction', async () => {
    const { engine, ids } = await setUp(database)
    const nested = (options: object) => failureOf(engine.transaction(() => engine.transaction(ids, options)))
    expect(await nested({ isolation: 'serializable' })).toMatchObject({ code: 'isolation_conflict' })
    expect(await nested({ retries: 1 })).toMatchObject({ code: 'nested_retries' })
  })

  it('never deadlocks with more transactions than connections', async () => {
    const { engine, add, ids, stored } = await setUp(database, { poolSize: 2 })
    await Promise.all(range(30).map((id) => engine.transaction(() => Promise.all([add(id), ids()]).then(ids))))
    expect(await stored()).toEqual(range(30))
  })

  it('refuses a BEGIN written by hand, and stays usable', async () => {
    const { engine, add, stored } = await setUp(database, { poolSize: 1 })
    await expect(engine.run(execute('default', control('begin'), []))).rejects.toMatchObject({
      code: 'raw_transaction',
    })
    await add(1)
    expect(await stored()).toEqual([1])
  })
})

describe('transaction options', () => {
  it.each([
    [{ isolation: 'serializable; drop table item' }, 'invalid_option'],
    [{ retries: -1 }, 'invalid_option'],
    [{ readOnly: 1 }, 'invalid_option'],
    [{ readonly: true }, 'unknown_option'],
  ])('refuses %o', async (options, code) => {
    const { engine, ids } = await setUp(sqlite)
    await expect(engine.transaction(ids, options as object)).rejects.toMatchObject({ code })
  })

  it('gives up after the last retry, and never retries other errors', async () => {
    const { engine } = await setUp(sqlite)
    const attempts = async (error: Error) => {
      let count = 0
      const work = () => {
        count++
        throw error
      }
      await failureOf(engine.transaction(work, { retries: 2 }))
      return count
    }
    expect([await attempts(new RetryableError('deadlock', '')), await attempts(undo)]).toEqual([3, 1])
  })
})

describe.each([postgres, mysql])('rival transactions on $name', (database) => {
  database.required()

  async function crossLocks(run: (fixture: Awaited<ReturnType<typeof setUp>>, locks: Locks) => Promise<unknown>) {
    const fixture = await setUp(database)
    await Promise.all([fixture.add(1), fixture.add(2)])
    const held = [gate(), gate()]
    const touch = (id: number) => fixture.write("update item set name = 'x' where id = ?", id)
    const rival = (own: number) =>
      run(fixture, {
        own,
        first: () => touch(own).then(() => held[own - 1]?.open()),
        second: () => Promise.all(held.map(({ opened }) => opened)).then(() => touch(3 - own)),
      })
    return { ...fixture, failures: (await Promise.all([rival(1), rival(2)].map(failureOf))).filter(Boolean) }
  }
  type Locks = { own: number; first(): Promise<unknown>; second(): Promise<unknown> }

  it('reports a deadlock as retryable', async () => {
    const { failures } = await crossLocks(({ engine }, { first, second }) =>
      engine.transaction(() => first().then(second)),
    )
    expect(failures).toMatchObject([{ name: 'RetryableError', code: 'deadlock' }])
  })

  it('gets past a deadlock with retries', async () => {
    const { failures } = await crossLocks(({ engine }, { first, second }) =>
      engine.transaction(() => first().then(second), { retries: 3 }),
    )
    expect(failures).toEqual([])
  })

  it('stores all or nothing when a deadlock in a savepoint is caught', async () => {
    const { failures, stored } = await crossLocks(({ engine, add }, { own, first, second }) =>
      engine.transaction(async () => {
        await add(own * 10)
        await failureOf(engine.transaction(() => first().then(second)))
        await add(own * 10 + 1)
      }),
    )
    expect((await stored()).length).toBe(6 - 2 * failures.length)
  })

  it('loses no update at serializable, with retries', async () => {
    const { engine, add, ids } = await setUp(database)
    const append = async () => add((await ids()).length + 1)
    await Promise.all(range(2).map(() => engine.transaction(append, { isolation: 'serializable', retries: 10 })))
    expect(await ids()).toEqual([1, 2])
  })

  it('sees what others commit, by default', async () => {
    const { engine, ids, url } = await setUp(database)
    const work = () => ids().then(() => rawQuery(url, 'insert into item (id) values (1)').then(ids))
    expect(await engine.transaction(work)).toEqual([1])
  })
})
