import { DuplicateKeyError, field, manyToMany, Service, slugged, TransactionAbortedError, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { internalsOf } from '../../../src/repository/internals.js'
import { databases } from '../../support/databases.js'

class Tag extends UUIDBase('Tag', { name: field.string().unique(), posts: () => manyToMany(Post) }) {}
class Post extends UUIDBase.with(slugged('title'))('Post', { title: field.string().unique() }) {}
class Tags extends Service.of(Tag) {
  override afterCreate({ name }: Tag) {
    if (name === 'refused') throw new RangeError('refused')
  }
  override afterUpdate() {}
}

async function seeded(open: (typeof databases)[number]['open']) {
  const db = await open([Tag, Post])
  const [tags, posts] = [db.repository(Tag), db.repository(Post)]
  await tags.add({ name: 'taken' })
  await posts.add({ title: 'taken' })
  return { db, tags, posts, service: db.service(Tags), id: (await tags.add({ name: 'other' })).id }
}
type Seeded = Awaited<ReturnType<typeof seeded>>

const name = 'taken'
const calls: [string, (given: Seeded) => Promise<unknown>][] = [
  ['add', ({ tags }) => tags.add({ name })],
  ['add with a load', ({ tags }) => tags.add({ name }, { load: { posts: true } })],
  ['add with a slug', ({ posts }) => posts.add({ title: name })],
  ['addMany', ({ tags }) => tags.addMany([{ name: 'new' }, { name }])],
  ['update', ({ tags, id }) => tags.update(id, { name })],
  ['updateMany', ({ tags, id }) => tags.updateMany([{ id }, { id, name }])],
  ['updateWhere', ({ tags, id }) => tags.updateWhere({ id }, { name })],
  ['upsert', ({ tags, id }) => tags.upsert({ id, name })],
  ['getOrCreate', ({ tags }) => tags.getOrCreate({ id: crypto.randomUUID(), name })],
  ['a nested add', ({ tags }) => tags.add({ name: 'new', posts: [{ title: name }] })],
  ['a link to no row', ({ tags, id }) => tags.update(id, { posts: { link: [crypto.randomUUID()] } })],
  ["a service's add", ({ service }) => service.add({ name })],
  ["a service's update", ({ service, id }) => service.update(id, { name })],
]

describe.each(databases)('a caught error on $name', ({ required, open }) => {
  required()
  let shared: Promise<Seeded> | undefined
  const setUp = () => {
    shared ??= seeded(open)
    return shared
  }

  it.each(calls)('from a constraint in %s aborts the transaction', async (_, call) => {
    const given = await setUp()
    const work = given.db.transaction(async () => {
      await given.tags.add({ name: 'before' })
      await call(given).catch(() => {})
    })
    await expect(work).rejects.toThrow(TransactionAbortedError)
    expect(await given.tags.exists({ name: 'before' })).toBe(false)
  })

  it.each(calls)('from a constraint in %s aborts a request that had not yet written', async (_, call) => {
    const given = await setUp()
    const unit = internalsOf(given.db).engine.openUnit()
    await unit.run(() => call(given).catch(() => {}))
    await expect(unit.run(() => given.tags.count())).rejects.toThrow(TransactionAbortedError)
    await expect(unit.commit()).rejects.toThrow(TransactionAbortedError)
  })

  it('undoes only a nested transaction that is around the call', async () => {
    const { db, tags } = await setUp()
    await db.transaction(async () => {
      await expect(db.transaction(() => tags.addMany([{ name: 'new' }, { name }]))).rejects.toThrow(DuplicateKeyError)
      await tags.add({ name: 'after nested' })
    })
    expect(await tags.count({ where: { name: { in: ['new', 'after nested'] } } })).toBe(1)
  })

  it('from a hook undoes only its call', async () => {
    const { db, tags, service } = await setUp()
    await db.transaction(async () => {
      await expect(service.add({ name: 'refused' })).rejects.toThrow(RangeError)
      await tags.add({ name: 'after hook' })
    })
    expect(await tags.count({ where: { name: { in: ['refused', 'after hook'] } } })).toBe(1)
  })
})
