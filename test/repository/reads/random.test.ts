import type { ListOptions } from 'athanor'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { once } from './library.js'
import { type Data, domains, Item, Oracle, type Query } from './oracle.js'
import { queriesOver, storedIn } from './random-queries.js'

const seed = Number(process.env.TEST_SEED ?? 1890)
const names = Object.keys(domains)
const size = 30
const values = fc.sample(fc.record(Object.fromEntries(names.map((name) => [name, storedIn(name)]))), {
  seed,
  numRuns: size,
  unbiased: true,
})
const rows = values.map((row, id) => ({ ...row, id, parentId: id % 7 === 0 ? null : Math.floor(id / 3) }))
const peerLists = fc.sample(fc.uniqueArray(fc.nat(size - 1), { maxLength: 4 }), { seed, numRuns: size, unbiased: true })
const deleted = [2, 11, 12, 25]

// One connection serves every run, so two queries that shared a cached statement would show as a difference.
describe.each(executors)('random queries on $name', ({ required, open }) => {
  required()
  const opened = once(async () => {
    const items = (await open([Item], { poolSize: 1 })).repository(Item)
    await items.addMany(rows as never)
    await items.updateMany(peerLists.map((link, id) => ({ id, peers: { link } })))
    const stored: Data[] = rows.map((row) => ({ ...row, deletedAt: null }))
    for (const id of deleted) stored[id] = { ...rows[id], deletedAt: (await items.delete(id)).deletedAt }
    return { items, oracle: new Oracle(stored, new Map(peerLists.entries())) }
  })

  async function checkByOffset(query: Query) {
    const { items, oracle } = await opened()
    const { offset = 0, limit = size, load } = query
    const found = oracle.find(query)
    const page = await items.listAndCount(query as ListOptions<typeof Item>)
    expect(page.total).toBe(found.length)
    expect(page.items).toEqual(found.slice(offset, offset + limit).map((row) => oracle.load(row, load)))
  }

  async function checkByCursor(query: Query, limit: number) {
    const { items, oracle } = await opened()
    const seen: unknown[] = []
    let cursor: string | null = null
    do {
      const page: { items: unknown[]; nextCursor: string | null } = await items.page({
        ...(query as object),
        limit,
        cursor,
      })
      seen.push(...page.items)
      cursor = page.nextCursor
    } while (cursor && seen.length <= size)
    expect(seen).toEqual(oracle.find(query).map((row) => oracle.load(row, query.load)))
  }

  const runs = (numRuns: number) => ({ seed, numRuns, unbiased: true, endOnFailure: true })

  it('agree with the oracle on pages by offset', async () => {
    await fc.assert(fc.asyncProperty(queriesOver(names, 2).byOffset, checkByOffset), runs(120))
  })

  it('agree with the oracle on pages by cursor', async () => {
    await fc.assert(
      fc.asyncProperty(queriesOver(names, 1).byCursor, fc.integer({ min: 2, max: 9 }), checkByCursor),
      runs(50),
    )
  })

  it('agree with the oracle where their shapes are nearly the same', async () => {
    const { items, oracle } = await opened()
    const filters = queriesOver(['choice'], 1).byOffset.map(({ where = {}, withDeleted = false }) => ({
      where,
      withDeleted,
    }))
    const check = async (query: Query) => {
      expect(await items.select(['id'], query as object)).toEqual(oracle.find(query).map(({ id }) => ({ id })))
    }
    await fc.assert(fc.asyncProperty(filters, check), runs(400))
  })
})
