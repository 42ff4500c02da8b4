import { CheckError, ForeignKeyError, increment, NotFoundError, OutOfRangeError, StaleVersionError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { Account, blog, failure, longAgo, times } from './models.js'

describe.each(executors)('changing rows on $name', (database) => {
  const use = blog(database)
  const old = (email: string) => ({ email, createdAt: longAgo, updatedAt: longAgo })

  it('leaves absent fields alone, and clears one that is null', async () => {
    const { accounts } = use()
    const { id } = await accounts.add({ email: 'a', handle: 'h', plan: 'paid' })
    expect(await accounts.update(id, { handle: null, email: undefined })).toMatchObject({
      email: 'a',
      handle: null,
      plan: 'paid',
    })
    expect(await failure(() => accounts.update(id, { email: null as never }))).toMatchObject({
      errors: [{ path: 'email' }],
    })
  })

  it('gives the row where nothing changes, and NotFoundError where there is none', async () => {
    const { tags } = use()
    const tag = await tags.add({ name: 'a' })
    for (const changes of [{}, { name: 'a' }]) {
      expect(await tags.update(tag.id, changes)).toEqual(tag)
      expect(await failure(() => tags.update(tag.id + 1, changes))).toBeInstanceOf(NotFoundError)
    }
  })

  it('moves updatedAt and the version, and keeps createdAt, in every kind of write', async () => {
    const { accounts } = use()
    const [a, b] = [await accounts.add(old('a')), await accounts.add(old('b'))]
    await accounts.addMany([old('c'), old('d'), old('e')])
    await accounts.update(a.id, a)
    await accounts.updateMany([b])
    await accounts.updateWhere({ email: 'c' }, { credit: 1 })
    await accounts.upsert(old('d'), { on: ['email'] })
    await accounts.upsertMany([{ email: 'e' }], { on: ['email'] })
    const rows = await accounts.list({ where: { updatedAt: { gt: longAgo } } })
    expect(rows).toMatchObject(times(5, () => ({ version: 2, createdAt: longAgo })))
  })

  it('refuses to change a key', async () => {
    const { tags } = use()
    const { id } = await tags.add({ name: 'a' })
    const refusal = { errors: [{ path: 'id', message: 'Cannot be changed' }] }
    expect(await failure(() => tags.update(id, { id: id + 1, name: 'b' }))).toMatchObject(refusal)
    expect(await failure(() => tags.updateWhere({ id }, { id: id + 1 }))).toMatchObject(refusal)
    expect((await tags.get(id)).name).toBe('a')
  })

  it('refuses a stale version, given as an option or in the row', async () => {
    const { accounts } = use()
    const read = await accounts.add({ email: 'a' })
    await accounts.update(read.id, { credit: 1 }, { version: 1 })
    for (const write of [
      () => accounts.update(read.id, { credit: 2 }, { version: 1 }),
      () => accounts.updateMany([read]),
      () => accounts.delete(read.id, { version: 1 }),
    ])
      expect(await failure(write)).toBeInstanceOf(StaleVersionError)
    expect(await accounts.get(read.id)).toMatchObject({ credit: 1, version: 2 })
    expect(await failure(() => accounts.update(read.id + 1, {}, { version: 1 }))).toBeInstanceOf(NotFoundError)
  })

  it('increments exactly, and leaves null as it is', async () => {
    const { accounts } = use()
    const { id } = await accounts.add({ email: 'a', balance: '1234567890123456789012345.10' })
    const changes = { credit: increment(2), balance: increment('-0.20'), visits: increment(1n) }
    expect(await accounts.update(id, changes)).toMatchObject({
      credit: 2,
      balance: '1234567890123456789012344.90',
      visits: null,
    })
    await accounts.update(id, { visits: 2n ** 53n })
    expect((await accounts.update(id, changes)).visits).toBe(2n ** 53n + 1n)
  })

  it('refuses an increment past the range, past a check, or of text', async () => {
    const { accounts } = use()
    const { id } = await accounts.add({ email: 'a', credit: 1 })
    expect(await failure(() => accounts.update(id, { credit: increment(2 ** 31 - 1) }))).toBeInstanceOf(OutOfRangeError)
    expect(await failure(() => accounts.update(id, { credit: increment(-2) }))).toBeInstanceOf(CheckError)
    expect(await failure(() => accounts.update(id, { email: increment(1) as never }))).toMatchObject({
      errors: [{ path: 'email' }],
    })
  })

  it('updates many in the order given, or none where one is missing', async () => {
    const { tags } = use()
    const [a, b] = [await tags.add({ name: 'a' }), await tags.add({ name: 'b' })]
    const changes = [
      { id: b.id, name: 'B' },
      { id: a.id, name: 'A' },
    ]
    expect(await failure(() => tags.updateMany([...changes, { id: 99_999_999 }]))).toBeInstanceOf(NotFoundError)
    expect(await tags.list()).toEqual([a, b])
    expect(await tags.updateMany(changes)).toMatchObject(changes)
  })

  it('names the entry of updateMany whose key is bad or absent', async () => {
    expect(await failure(() => use().tags.updateMany([{ id: 1 }, { id: 'x' }, { name: 'a' }] as never))).toMatchObject({
      errors: [{ path: '1.id' }, { path: '2.id', message: 'Required' }],
    })
  })

  it.each([{}, undefined, { name: undefined }, { and: [] }, { and: [{}] }, { or: [{}] }, { name: {} }])(
    'runs no bulk write for the condition %j',
    async (where) => {
      const { tags, statements } = use()
      statements.length = 0
      expect(await failure(() => tags.updateWhere(where as never, { name: 'a' }))).toMatchObject({ name: 'QueryError' })
      expect(await failure(() => tags.deleteWhere(where as never))).toMatchObject({ name: 'QueryError' })
      expect(statements).toEqual([])
    },
  )

  it('counts the rows that match, changed or not, by a relation too', async () => {
    const { accounts, profiles } = use()
    await accounts.addMany([
      { email: 'a', profile: { bio: 'x' } },
      { email: 'b', profile: { bio: 'y' } },
    ])
    expect(await profiles.updateWhere({}, { bio: 'x' }, { all: true })).toBe(2)
    expect(await accounts.updateWhere({ profile: { is: { account: { is: { email: 'a' } } } } }, { credit: 5 })).toBe(1)
    expect(await profiles.deleteWhere({ account: { is: { credit: 5 } } })).toBe(1)
  })

  it('writes by a composite key', async () => {
    const { accounts, seats } = use()
    const { id: accountId } = await accounts.add({ email: 'a' })
    const rows = await seats.addMany(
      times(450, (number) => ({ row: number % 2 ? 'A' : 'a', number: number >> 1, accountId })),
    )
    expect(await seats.update({ row: 'A', number: 0 }, { price: 1 })).toMatchObject({ row: 'A', price: 1 })
    expect(await seats.upsert({ row: 'A', number: 1, price: 2, accountId })).toMatchObject({ price: 2 })
    expect(await seats.updateMany([{ row: 'a', number: 1, price: 3 }])).toMatchObject([{ price: 3 }])
    expect(await seats.delete({ row: 'a', number: 0 })).toMatchObject({ price: 10 })
    expect(await seats.deleteMany(rows)).toBe(449)
  })

  it('deletes by 70,000 keys', async () => {
    const { tags } = use()
    const { id } = await tags.add({ name: 'a' })
    expect(await tags.deleteMany(times(70_000, (at) => id + at))).toBe(1)
  })

  it('follows each relation’s onDelete', async () => {
    const { accounts, seats, posts, profiles } = use()
    const { id } = await accounts.add({
      email: 'a',
      profile: { bio: '' },
      posts: [{ title: 'p' }],
      seats: [{ row: 'A', number: 1 }],
    })
    expect(await failure(() => accounts.delete(id))).toBeInstanceOf(ForeignKeyError)
    await seats.deleteWhere({ accountId: id })
    expect(await accounts.delete(id)).toMatchObject({ email: 'a' })
    expect(await posts.count({ withDeleted: true })).toBe(0)
    expect(await profiles.list()).toMatchObject([{ accountId: null }])
    expect(await failure(() => accounts.delete(id))).toBeInstanceOf(NotFoundError)
  })

  it('hides a soft-deleted row from writes until it is restored', async () => {
    const { posts } = use()
    const { id } = await posts.add({ title: 'a' })
    expect((await posts.delete(id)).deletedAt).toBeInstanceOf(Date)
    expect(await failure(() => posts.update(id, { title: 'b' }))).toBeInstanceOf(NotFoundError)
    expect([await posts.deleteMany([id]), await posts.updateWhere({ id }, { title: 'b' })]).toEqual([0, 0])
    expect(await posts.restore(id)).toMatchObject({ title: 'a', deletedAt: null })
    expect([await posts.deleteWhere({ id }), await posts.deleteMany([id], { permanently: true })]).toEqual([1, 1])
    expect(await failure(() => posts.restore(id))).toBeInstanceOf(NotFoundError)
  })

  it('says which mixin a restore or a version needs', async () => {
    expect(await failure(() => use().tags.restore(1))).toMatchObject({ code: 'no_soft_delete' })
    expect(await failure(() => use().tags.update(1, {}, { version: 1 }))).toMatchObject({ code: 'no_version' })
  })

  it.each(['where', 'statement'])('changes no row outside a repository’s own %s', async (kind) => {
    const { db, accounts } = use()
    const outside = await accounts.add({ email: 'a' })
    const inside = await accounts.add({ email: 'b', plan: 'paid' })
    const paid = db.repository(
      Account,
      kind === 'where'
        ? { where: { plan: 'paid' } }
        : { statement: (query) => query.selectFrom('account').selectAll().where('plan', '=', 'paid') },
    )
    expect(await failure(() => paid.update(outside.id, { credit: 1 }))).toBeInstanceOf(NotFoundError)
    expect(await failure(() => paid.upsert({ email: 'a', credit: 1 }, { on: ['email'] }))).toMatchObject({
      details: { fields: ['email'] },
    })
    expect(await paid.deleteMany([outside.id])).toBe(0)
    expect(await paid.updateWhere({}, { credit: 1 }, { all: true })).toBe(1)
    expect(await paid.update(inside.id, { plan: 'free' })).toMatchObject({ plan: 'free', credit: 1 })
    expect(await accounts.get(outside.id)).toEqual(outside)
  })
})
