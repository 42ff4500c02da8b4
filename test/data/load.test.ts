import { belongsTo, field, IdentityBase, inherit, manyToMany, slugged } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { loadFiles } from './files.js'

class Team extends IdentityBase('Team', { captainId: field.int(), captain: () => belongsTo(Player) }) {}
class Player extends IdentityBase('Player', { teamId: field.int(), team: () => belongsTo(Team) }) {}
class Part extends IdentityBase(
  'Part',
  {
    code: field.string().nullable().unique().private(),
    weight: field.int().default(1),
    parentId: field.int().nullable(),
    parent: () => belongsTo(Part, { key: 'parentId' }),
  },
  { checks: { heavy: 'weight > 0' } },
) {}
class Post extends IdentityBase.with(slugged('title'))('Post', {
  title: field.string(),
  password: field.password({ cost: { logN: 2, r: 1, p: 1 } }).nullable(),
  tags: () => manyToMany(Tag),
}) {}
class Tag extends IdentityBase('Tag', {}) {}
class Staff extends IdentityBase('Staff', { name: field.string() }, { inheritance: 'joined' }) {}
class Boss extends inherit(Staff, 'Boss', { budget: field.int() }) {}
class Pet extends IdentityBase('Pet', {}, { inheritance: 'single' }) {}
class Dog extends inherit(Pet, 'Dog', {}) {}
class Leash extends IdentityBase('Leash', { dogId: field.int(), dog: () => belongsTo(Dog) }) {}

const lines = (count: number, line: (number: number) => string) =>
  Array.from({ length: count }, (_, at) => line(at + 1)).join('\n')

describe.each(databases)('load on $name', ({ required, open }) => {
  required()
  const start = () => open([Team, Player, Part, Post, Tag, Staff, Boss, Pet, Dog, Leash], { poolSize: 1 })
  let db: Awaited<ReturnType<typeof start>>
  beforeEach(async () => {
    db ??= await start()
  })

  it('stores nothing of any file when a later row breaks a constraint', async () => {
    const parts = `code\n${lines(600, (n) => `c${n === 555 ? 7 : n}`)}`
    await expect(loadFiles(db, { 'tags.csv': 'id\n90', 'parts.csv': parts })).rejects.toThrow(
      /parts.csv, line 556, field code: Another Part has the same/,
    )
    expect([await db.repository(Tag).count(), await db.repository(Part).count()]).toEqual([0, 0])
  })

  it('names the check that a row fails', async () => {
    await expect(loadFiles(db, { 'parts.csv': 'weight\n1\n-1' })).rejects.toThrow(/line 3: .*ck_part_heavy/)
  })

  it('names the row that refers to nothing, in its own table or another', async () => {
    await expect(loadFiles(db, { 'parts.csv': 'id,parentId\n1,2\n2,\n3,99' })).rejects.toThrow(
      /line 4, field parentId: It refers to no Part/,
    )
    await expect(loadFiles(db, { 'leashes.csv': 'dogId\n99' })).rejects.toThrow(
      /line 2, field dogId: It refers to no Pet/,
    )
    await expect(db.repository(Part).add({ parentId: 99 })).rejects.toMatchObject({ name: 'ForeignKeyError' })
  })

  it('refuses a reference to a row of another class', async () => {
    const files = { 'leashes.csv': 'dogId\n1\n2', 'pets.csv': 'id,type\n1,dog\n2,pet' }
    await expect(loadFiles(db, files)).rejects.toThrow(/line 3, field dogId: It refers to no Dog/)
  })

  it('takes rows that refer to later ones', async () => {
    await loadFiles(db, { 'parts.csv': `id,parentId\n${lines(600, (n) => `${n},${601 - n}`)}\n,600` })
    expect(await db.repository(Part).count({ where: { parentId: 600 } })).toBe(2)
  })

  it('takes a cycle of required keys, and leaves them enforced at once', async () => {
    await loadFiles(db, { 'teams.csv': 'id,captainId\n1,5', 'players.csv': 'id,teamId\n5,1' })
    expect(await db.repository(Team).list()).toMatchObject([{ id: 1, captainId: 5 }])
    const adds = [() => db.repository(Team).add({ captainId: 9 }), () => db.repository(Player).add({ teamId: 9 })]
    for (const add of adds) {
      const attempt = db.transaction(() => add().then(() => Promise.reject(new Error('It was let through'))))
      await expect(attempt).rejects.toMatchObject({ name: 'ForeignKeyError' })
    }
  })

  it('orders tables by their keys, makes slugs, hashes passwords and numbers rows past the given keys', async () => {
    await loadFiles(db, {
      'post_tag.csv': 'post_id,tag_id\n7,3',
      'posts.csv': 'id,title,password\n,Hello,\n7,Hello,opensesame',
      'tags.jsonl': '{"id":3}\n{}',
    })
    const [first, second] = await db.repository(Post).list({ orderBy: { id: 'asc' }, load: { tags: true } })
    expect(first).toMatchObject({ id: 7, slug: 'hello', tags: [{ id: 3 }] })
    expect(await first?.password?.verify('opensesame')).toBe(true)
    expect(second?.slug).toMatch(/^hello-\w{6}$/)
    expect(second?.id).toBeGreaterThan(7)
  })

  it('gives each row of a hierarchy its class, with or without a key', async () => {
    await loadFiles(db, { 'staff.csv': 'id,type,name,budget\n,boss,Ada,5\n1,boss,Grace,9\n2,staff,Alan,' })
    const bosses = await db.repository(Boss).list({ orderBy: { name: 'asc' } })
    expect(bosses).toMatchObject([
      { name: 'Ada', budget: 5 },
      { id: 1, budget: 9 },
    ])
    await expect(loadFiles(db, { 'staff.csv': 'name,budget\nAlan,3' })).rejects.toThrow(
      /"budget" has a value, but is no field of Staff/,
    )
  })
})
