import { DuplicateKeyError, ForeignKeyError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { blog, failure, Post } from './models.js'

describe.each(executors)('nested writes on $name', (database) => {
  const use = blog(database)

  it('creates every kind of relation, at any depth', async () => {
    const input = { email: 'a', profile: { bio: 'b' }, posts: [{ title: 'p', tags: [{ name: 't' }] }] }
    const load = { account: { load: { profile: true, posts: { load: { tags: true } } } } } as const
    expect(await use().seats.add({ row: 'A', number: 1, account: input }, { load })).toMatchObject({ account: input })
  })

  it('gives each of many parents its own children', async () => {
    const rows = ['a', 'b'].map((title) => ({ title, tags: [{ name: `${title}1` }, { name: `${title}2` }] }))
    expect(await use().posts.addMany(rows, { load: { tags: true } })).toMatchObject(rows)
  })

  it('stores nothing where a nested row fails, and gives the path of a bad value', async () => {
    const { accounts, tags } = use()
    const add = (name: string) => accounts.add({ email: 'a', posts: [{ title: 'p', tags: [{ name: 't' }, { name }] }] })
    expect(await failure(() => add('t'))).toBeInstanceOf(DuplicateKeyError)
    expect(await failure(() => add('\0'))).toMatchObject({ errors: [{ path: 'posts.0.tags.1.name' }] })
    expect([await accounts.count(), await tags.count()]).toEqual([0, 0])
  })

  it('links, unlinks and sets many to many', async () => {
    const { posts, tags } = use()
    const [a, b] = [(await tags.add({ name: 'a' })).id, (await tags.add({ name: 'b' })).id]
    const other = await posts.add({ title: 'other', tags: { link: [a, b] } })
    const { id } = await posts.add({ title: 'p', tags: { link: [a, a] } })
    const namesAfter = async (write: object, key = id) =>
      (await posts.update(key, { tags: write }, { load: { tags: true } })).tags.map(({ name }) => name).join('')
    expect(await namesAfter({ link: [a, b], create: [{ name: 'c' }] })).toBe('abc')
    expect(await namesAfter({ unlink: [b] })).toBe('ac')
    expect(await namesAfter({ set: [a, b] })).toBe('ab')
    expect(await namesAfter({ set: [] })).toBe('')
    expect(await namesAfter({ link: [] }, other.id)).toBe('ab')
    expect(await tags.count()).toBe(3)
  })

  it('moves and frees the children of a hasMany', async () => {
    const { accounts, posts } = use()
    const [free, taken] = [await posts.add({ title: 'a' }), await posts.add({ title: 'b', account: { email: 'x' } })]
    const { id } = await accounts.add({ email: 'a', posts: { link: [free.id, taken.id] } })
    expect(await posts.count({ where: { accountId: id } })).toBe(2)
    await accounts.update(id, { posts: { set: [taken.id] } })
    expect(await posts.list({ orderBy: { title: 'asc' } })).toMatchObject([{ accountId: null }, { accountId: id }])
  })

  it('unlinks a soft-deleted child too, so that a restore does not undo a set', async () => {
    const { accounts, posts } = use()
    const post = await posts.add({ title: 'p', account: { email: 'a' } })
    await posts.delete(post.id)
    await accounts.update(post.accountId ?? 0, { posts: { set: [] } })
    expect((await posts.restore(post.id)).accountId).toBeNull()
  })

  it('replaces a hasOne, and creates a new parent', async () => {
    const { accounts, profiles } = use()
    const old = await profiles.add({ bio: 'old', account: { email: 'a' } })
    const replace = { profile: { unlink: true, create: { bio: 'new' } } }
    expect(await accounts.update(old.accountId ?? 0, replace, { load: { profile: true } })).toMatchObject({
      profile: { bio: 'new' },
    })
    expect(
      await profiles.update(old.id, { account: { create: { email: 'b' } } }, { load: { account: true } }),
    ).toMatchObject({ account: { email: 'b' } })
  })

  it('refuses to link a row that does not exist, and undoes the rest', async () => {
    const { posts } = use()
    const { id } = await posts.add({ title: 'p' })
    expect(await failure(() => posts.update(id, { title: 'q', tags: { link: [99_999] } }))).toBeInstanceOf(
      ForeignKeyError,
    )
    expect((await posts.get(id)).title).toBe('p')
  })

  it.each([
    ['bare rows', { posts: [{ title: 'p' }] }, 'posts'],
    ['an unknown command', { posts: { connect: [] } }, 'posts'],
    ['a bad key', { posts: { link: ['x'] } }, 'posts'],
    ['an unlink that is not a boolean', { profile: { unlink: 1 } }, 'profile.unlink'],
    ['to orphan a child whose key is required', { seats: { set: [] } }, 'seats'],
  ])('refuses %s in an update', async (_, changes, path) => {
    const { accounts } = use()
    const { id } = await accounts.add({ email: 'a', seats: [{ row: 'A', number: 1 }] })
    expect(await failure(() => accounts.update(id, changes as never))).toMatchObject({ errors: [{ path }] })
  })

  it('takes the relations loaded on a row for data, not for writes', async () => {
    const { accounts, posts, tags } = use()
    const post = await posts.add({ title: 'p', tags: [{ name: 't' }] }, { load: { tags: true } })
    await posts.update(post.id, post as Post)
    await accounts.add({ email: 'a', posts: [Object.assign(new Post({ title: 'q' }), { tags: post.tags })] })
    expect([await posts.count(), await tags.count()]).toEqual([2, 1])
  })
})
