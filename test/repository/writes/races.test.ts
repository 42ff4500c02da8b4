import { increment, RetryableError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { gate } from '../../database/fixture.js'
import { databases, mysql, postgres } from '../../support/databases.js'
import { blog, times } from './models.js'

/** Waits for every caller even where one fails, so that none runs on into the next test. */
async function race<T>(call: (at: number) => Promise<T>) {
  const calls = times(24, call)
  await Promise.allSettled(calls)
  return Promise.all(calls)
}

describe.each(databases)('callers who race on $name', (database) => {
  const use = blog(database)
  const on = ['email'] as const

  it('upsert one row, and each write counts', async () => {
    const { accounts } = use()
    await race((credit) => accounts.upsert({ email: 'a', handle: 'h', credit }, { on }))
    expect(await accounts.list()).toMatchObject([{ version: 24 }])
  })

  it('upsert the same rows in opposite orders with no deadlock', async () => {
    const { accounts } = use()
    const rows = times(8, (at) => ({ email: `e${at}` }))
    const varied = (at: number) => rows.map((row, n) => ((n + at) % 3 ? row : { ...row, credit: at }))
    await race((at) => accounts.upsertMany(at % 2 ? varied(at) : varied(at).toReversed(), { on }))
    expect(await accounts.list()).toMatchObject(times(8, () => ({ version: 24 })))
  })

  it('upsert one row that needs a slug', async () => {
    const { posts } = use()
    await race(() => posts.upsert({ title: 'T', code: 'x' }, { on: ['code'] }))
    expect(await posts.list()).toMatchObject([{ slug: 't' }])
  })

  it('upsert one row whose slug another row has', async () => {
    const { posts } = use()
    await posts.add({ title: 'T' })
    await race(() => posts.upsert({ title: 'T', code: 'x' }, { on: ['code'] }))
    expect(await posts.count()).toBe(2)
  })

  it.each(['email', 'handle'] as const)('upsert rows that have two uniques, on %s', async (name) => {
    const { accounts } = use()
    for (const value of ['a', 'b', 'c'])
      await race(() => accounts.upsert({ email: value, handle: value }, { on: [name] }))
    expect(await accounts.count({ where: { version: 24 } })).toBe(3)
  })

  it.each([false, true])('get or create one row (in transactions: %s)', async (wrapped) => {
    const { db, accounts, profiles } = use()
    const call = () => accounts.getOrCreate({ email: 'a', profile: { bio: '' } }, { on })
    const results = await race(() => (wrapped ? db.transaction(call) : call()))
    expect(results.filter(({ created }) => created)).toHaveLength(1)
    expect(new Set(results.map(({ row }) => row.id)).size).toBe(1)
    expect(await profiles.count()).toBe(1)
  })

  it('each get a slug of their own', async () => {
    const slugs = await race(async () => (await use().posts.add({ title: 'Same' })).slug)
    expect(new Set(slugs).size).toBe(24)
    expect(slugs).toContain('same')
  })

  it('lose no increment, and each see their own', async () => {
    const { accounts } = use()
    const { id } = await accounts.add({ email: 'a' })
    const rows = await race(() => accounts.update(id, { credit: increment(1) }))
    expect(rows.map(({ credit }) => credit).sort((a, b) => a - b)).toEqual(times(24, (at) => at + 1))
  })

  it('have one winner for a version', async () => {
    const { accounts } = use()
    const { id } = await accounts.add({ email: 'a' })
    const outcomes = await race((credit) =>
      accounts.update(id, { credit }, { version: 1 }).then(
        () => 'won',
        ({ code }) => code,
      ),
    )
    expect(outcomes.sort()).toEqual([...times(23, () => 'stale_version'), 'won'])
  })

  it('update the same rows in opposite orders with no deadlock', async () => {
    const { accounts } = use()
    const rows = await accounts.addMany(times(4, (at) => ({ email: `e${at}` })))
    const changes = rows.map(({ id }) => ({ id, credit: increment(1) }))
    await race((at) => accounts.updateMany(at % 2 ? changes : changes.toReversed()))
    expect(await accounts.count({ where: { credit: 24 } })).toBe(4)
  })

  it('link one pair once', async () => {
    const { posts, tags } = use()
    const [post, tag] = [await posts.add({ title: 'p' }), await tags.add({ name: 't' })]
    await race(() => posts.update(post.id, { tags: { link: [tag.id] } }))
    expect((await posts.get(post.id, { load: { tags: true } })).tags).toEqual([tag])
  })

  it('link one pair from both ends, and at worst are told to retry', async () => {
    const { posts, tags } = use()
    const [post, tag] = [await posts.add({ title: 'p' }), await tags.add({ name: 't' })]
    const outcomes = await Promise.allSettled([
      posts.update(post.id, { tags: { link: [tag.id] } }),
      tags.update(tag.id, { name: 't', posts: { link: [post.id] } }),
    ])
    expect(outcomes.filter((outcome) => 'reason' in outcome && !(outcome.reason instanceof RetryableError))).toEqual([])
    expect((await posts.get(post.id, { load: { tags: true } })).tags).toEqual([tag])
  })

  it('leave exactly one caller’s set of links', async () => {
    const { posts, tags } = use()
    const post = await posts.add({ title: 'p' })
    const ids = (await tags.addMany(times(25, (at) => ({ name: `t${at}` })))).map(({ id }) => id)
    await race((at) => posts.update(post.id, { tags: { set: ids.slice(at, at + 2) } }))
    expect((await posts.get(post.id, { load: { tags: true } })).tags).toHaveLength(2)
  })
})

describe.each([postgres, mysql])('a snapshot on $name', (database) => {
  const use = blog(database)

  it('gets the row that another caller has added since', async () => {
    const { db, accounts } = use()
    const [begun, added] = [gate(), gate()]
    const late = async () => {
      await accounts.count()
      begun.open()
      await added.opened
      return accounts.getOrCreate({ email: 'a' }, { on: ['email'] })
    }
    const outcome = db.transaction(late, { isolation: 'repeatable read', retries: 1 })
    await begun.opened
    const { id } = await accounts.add({ email: 'a' })
    added.open()
    expect(await outcome).toMatchObject({ created: false, row: { id } })
  })
})
