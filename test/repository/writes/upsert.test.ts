import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { blog, failure } from './models.js'

describe.each(executors)('upsert and getOrCreate on $name', (database) => {
  const use = blog(database)
  const on = ['email'] as const

  it('sets only the given fields of a row that exists', async () => {
    const { accounts } = use()
    const { id } = await accounts.upsert({ email: 'a', plan: 'paid', handle: 'h' }, { on })
    expect(await accounts.upsert({ email: 'a', credit: 3, handle: null }, { on })).toMatchObject({
      id,
      plan: 'paid',
      credit: 3,
      handle: null,
    })
  })

  it('gives rows in the order of the input', async () => {
    const { accounts } = use()
    await accounts.addMany([{ email: 'b' }, { email: 'z' }])
    const rows = [{ email: 'z', credit: 1 }, { email: 'c' }, { email: 'b' }, { email: 'a', credit: 4 }]
    expect(await accounts.upsertMany(rows, { on })).toMatchObject(rows)
    expect(await accounts.count()).toBe(4)
  })

  it('matches on the key unless told otherwise, and adds a row that has none', async () => {
    const { tags } = use()
    const { id } = await tags.add({ name: 'a' })
    const rows = [{ name: 'c' }, { id, name: 'A' }, { id: id + 1, name: 'b' }]
    expect(await tags.upsertMany(rows)).toMatchObject(rows)
    expect((await tags.add({ name: 'd' })).id).toBeGreaterThan(id + 2)
  })

  it('lets no generated key take the one that another row of the call brings', async () => {
    const { tags } = use()
    const { id } = await tags.add({ name: 'x' })
    const rows = [{ name: 'a' }, { name: 'b', id: id + 1 }]
    expect(await tags.upsertMany(rows, { on: ['name'] })).toMatchObject(rows)
  })

  it('is a conflict where another unique is taken, and then changes nothing', async () => {
    const { accounts } = use()
    const other = await accounts.add({ email: 'm', handle: 'taken' })
    const rows = [{ email: 'a' }, { email: 'new', handle: 'taken', credit: 9 }]
    const conflict = { name: 'DuplicateKeyError', details: { fields: ['handle'] } }
    expect(await failure(() => accounts.upsertMany(rows, { on }))).toMatchObject(conflict)
    expect(await failure(() => accounts.upsert({ email: 'new', handle: 'taken' }, { on }))).toMatchObject(conflict)
    expect(await accounts.list()).toEqual([other])
  })

  it('refuses two rows that match each other, fields that are not unique, and a row that could not be added', async () => {
    const { accounts } = use()
    const { id } = await accounts.add({ email: 'a' })
    expect(await failure(() => accounts.upsertMany([{ email: 'a' }, { email: 'a' }], { on }))).toMatchObject({
      errors: [{ path: '1' }],
    })
    expect(await failure(() => accounts.upsert({ email: 'a' }, { on: ['plan'] }))).toMatchObject({ code: 'not_unique' })
    expect(await failure(() => accounts.upsert({ id } as never))).toMatchObject({ errors: [{ path: 'email' }] })
  })

  it('brings back a soft-deleted row with its slug', async () => {
    const { posts } = use()
    const { id } = await posts.delete((await posts.add({ title: 'A', code: 'x' })).id)
    expect(await posts.upsert({ title: 'B', code: 'x' }, { on: ['code'] })).toMatchObject({
      id,
      slug: 'a',
      deletedAt: null,
    })
  })

  it('gets a row unchanged, or creates it with what is nested', async () => {
    const { accounts, posts } = use()
    const input = { email: 'a', posts: [{ title: 'p' }] }
    const first = await accounts.getOrCreate(input, { on, load: { posts: true } })
    expect(first).toMatchObject({ created: true, row: input })
    expect(await accounts.getOrCreate({ ...input, credit: 5 }, { on, load: { posts: true } })).toEqual({
      ...first,
      created: false,
    })
    expect(await posts.count()).toBe(1)
  })

  it('says what keeps getOrCreate from finding or adding a row', async () => {
    const { accounts } = use()
    await accounts.add({ email: 'a', handle: 'h' })
    expect(await failure(() => accounts.getOrCreate({ email: 'b' }))).toMatchObject({ code: 'undefined_value' })
    expect(await failure(() => accounts.getOrCreate({ email: 'b', handle: 'h' }, { on }))).toMatchObject({
      details: { fields: ['handle'] },
    })
  })
})
