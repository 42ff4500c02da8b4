import { type Changes, connectSync, increment, type NewRow, Repository, Service } from 'athanor'
import { describe, expect, it } from 'vitest'
import { atEnd, databases, executors } from '../../support/databases.js'
import { Account, blog, failure, Post, Profile, Seat, Tag } from './models.js'

describe.each(executors)('a service on $name', (database) => {
  const use = blog(database)
  const sync = database.name.includes('sync') as false

  function recording(failAt?: string) {
    const calls: string[] = []
    const note = (call: string) => {
      if (call === failAt) throw new Error(call)
      calls.push(call)
    }
    class Posts extends Service.of(Post, { sync }) {
      override beforeCreate = ({ title }: NewRow<typeof Post>) => note(`+${title}`)
      override afterCreate = ({ title }: Post) => note(`${title}+`)
      override beforeUpdate = (_: unknown, { title }: Post) => note(`~${title}`)
      override afterUpdate = ({ title }: Post, previous: Post) => note(`${previous.title}~${title}`)
      override beforeDelete = ({ title }: Post) => note(`-${title}`)
      override afterDelete = ({ title }: Post) => note(`${title}-`)
    }
    return { calls, service: use().db.service(Posts) }
  }

  const on = ['code'] as const
  const writes: [string, (service: Repository<typeof Post>, id: string) => unknown, string[]][] = [
    ['add', (s) => s.add({ title: 'b' }), ['+b', 'b+']],
    ['addMany', (s) => s.addMany([{ title: 'b' }, { title: 'c' }]), ['+b', '+c', 'b+', 'c+']],
    ['getOrCreate', (s) => s.getOrCreate({ title: 'b', code: 'y' }, { on }), ['+b', 'b+']],
    ['upsert', (s) => s.upsert({ title: 'b', code: 'x' }, { on }), ['~a', 'a~b']],
    [
      'upsertMany',
      (s) =>
        s.upsertMany(
          [
            { title: 'b', code: 'x' },
            { title: 'c', code: 'y' },
          ],
          { on },
        ),
      ['~a', 'a~b', '+c', 'c+'],
    ],
    ['update', (s, id) => s.update(id, { title: 'b' }), ['~a', 'a~b']],
    ['updateMany', (s, id) => s.updateMany([{ id, title: 'b' }]), ['~a', 'a~b']],
    ['updateWhere', (s, id) => s.updateWhere({ id }, { title: 'b' }), ['~a', 'a~b']],
    ['restore', (s, id) => s.restore(id), ['~a', 'a~a']],
    ['delete', (s, id) => s.delete(id), ['-a', 'a-']],
    ['deleteMany', (s, id) => s.deleteMany([id], { permanently: true }), ['-a', 'a-']],
    ['deleteWhere', (s, id) => s.deleteWhere({ id }), ['-a', 'a-']],
  ]

  it.each(writes)('runs its hooks in %s, which is undone where the last one throws', async (_, write, expected) => {
    const { posts } = use()
    const post = await posts.add({ title: 'a', code: 'x' })
    expect(await failure(() => write(recording(expected.at(-1)).service, post.id))).toEqual(new Error(expected.at(-1)))
    expect(await posts.list()).toEqual([post])
    const { calls, service } = recording()
    await write(service, post.id)
    expect(calls).toEqual(expected)
  })

  it('stores what a hook returns, and gives each row of a bulk write its own changes', async () => {
    class Accounts extends Service.of(Account, { sync }) {
      override beforeCreate(values: NewRow<typeof Account>) {
        return { ...values, email: values.email.toLowerCase() }
      }
      override beforeUpdate(changes: Changes<typeof Account>, row: Account) {
        if (row.email === 'a') changes.plan = 'paid'
      }
    }
    const service = use().db.service(Accounts)
    await service.addMany([{ email: 'A' }, { email: 'B' }])
    await service.updateWhere({ credit: 0 }, { credit: increment(1) })
    expect(await service.list()).toMatchObject([
      { email: 'a', plan: 'paid', credit: 1 },
      { email: 'b', plan: 'free', credit: 1 },
    ])
  })

  it('gives one instance of a subclass, with its defaults and methods', async () => {
    class Posts extends Repository.of(Post, { sync, load: { tags: true } }) {
      draft(title: string) {
        return this.add({ title, tags: [{ name: 'draft' }] })
      }
    }
    const { db } = use()
    expect((await db.repository(Posts).draft('a')).tags).toMatchObject([{ name: 'draft' }])
    expect(db.repository(Posts)).toBe(db.repository(Posts))
  })
})

describe.each(databases)('an async hook on $name', (database) => {
  const use = blog(database)

  it('writes in the transaction of its write', async () => {
    class Accounts extends Service.of(Account) {
      override async afterCreate({ id, email }: Account) {
        await this.repository.update(id, { handle: email })
        await this.db.repository(Tag).add({ name: email })
        if (email === 'bad') throw new Error('refused')
      }
    }
    const { db, accounts, tags } = use()
    await db.service(Accounts).add({ email: 'good' })
    await expect(db.service(Accounts).add({ email: 'bad' })).rejects.toThrow('refused')
    expect([await accounts.list(), await tags.list()]).toMatchObject([[{ handle: 'good' }], [{ name: 'good' }]])
  })
})

describe('connectSync', () => {
  function open() {
    const db = connectSync({ url: 'sqlite::memory:', models: [Account, Post, Profile, Seat, Tag] })
    atEnd(() => db.close())
    db.createAll()
    return { db, tags: db.repository(Tag) }
  }

  it('gives values, and rolls a transaction back', () => {
    const { db, tags } = open()
    expect(tags.add({ name: 'a' }).id).toBe(1)
    expect(() => db.transaction(() => [tags.add({ name: 'b' }), tags.add({ name: 'a' })])).toThrow('Another Tag')
    expect(tags.count()).toBe(1)
  })

  it('refuses an async service, and undoes a write whose hook gives a promise', () => {
    const { db, tags } = open()
    class Waiting extends Service.of(Tag, { sync: true }) {
      override async afterCreate() {}
    }
    expect(() => db.service(Service.of(Tag) as never)).toThrow('sync: true')
    expect(() => db.service(Waiting).add({ name: 'a' })).toThrow('promise')
    expect(tags.count()).toBe(0)
  })
})
