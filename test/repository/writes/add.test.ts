import { inspect } from 'node:util'
import { CheckError, DuplicateKeyError, ForeignKeyError, field, IdentityBase, slugged, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { Account, blog, failure, times } from './models.js'

describe.each(executors)('adding on $name', (database) => {
  const use = blog(database)

  it('gives the stored row, with its key and defaults', async () => {
    const { accounts } = use()
    const row = await accounts.add({ email: 'a' })
    expect(row).toBeInstanceOf(Account)
    expect(row).toMatchObject({ plan: 'free', handle: null, balance: '0.00', version: 1, updatedAt: row.createdAt })
    expect(await accounts.get(row.id)).toEqual(row)
  })

  it('stores an unsaved row, and leaves that object as it was', async () => {
    const unsaved = new Account({ email: 'a' })
    expect((await use().accounts.add(unsaved)).id).toBeGreaterThan(0)
    expect(unsaved.id).toBeUndefined()
  })

  it('runs no statement for no rows', async () => {
    const { accounts, statements } = use()
    statements.length = 0
    expect([await accounts.addMany([]), await accounts.upsertMany([]), await accounts.updateMany([])]).toEqual([
      [],
      [],
      [],
    ])
    expect(await accounts.deleteMany([])).toBe(0)
    expect(statements).toEqual([])
  })

  it('keeps the order of rows with given and generated keys, and gives a later row a fresh key', async () => {
    const { tags } = use()
    const { id } = await tags.add({ name: 'first' })
    const rows = await tags.addMany([
      { name: 'a' },
      { name: 'b', id: id + 1 },
      { name: 'c' },
      { name: 'd', id: id + 50 },
    ])
    expect(rows.map(({ name }) => name)).toEqual(['a', 'b', 'c', 'd'])
    expect([rows[1]?.id, rows[3]?.id]).toEqual([id + 1, id + 50])
    await tags.add({ name: 'e', id: id + 100 })
    await tags.add({ name: 'f', id: id + 20 })
    expect((await tags.add({ name: 'g' })).id).toBeGreaterThan(id + 100)
  })

  it('never gives out the key of a deleted row again', async () => {
    const { tags } = use()
    const { id } = await tags.delete((await tags.add({ name: 'a' })).id)
    expect((await tags.add({ name: 'b' })).id).toBeGreaterThan(id)
  })

  it('adds 6,600 rows of 10 columns, or none where the last one fails', async () => {
    const text = field.string()
    class Wide extends UUIDBase('Wide', {
      n: field.int().unique(),
      a: text,
      b: text,
      c: text,
      d: text,
      e: text,
      f: text,
      g: text,
      h: text,
    }) {}
    const wide = (await database.open([Wide])).repository(Wide)
    const row = (n: number) => ({ n, a: '', b: '', c: '', d: '', e: '', f: '', g: '', h: '' })
    expect(await failure(() => wide.addMany([...times(6600, row), row(0)]))).toBeInstanceOf(DuplicateKeyError)
    expect(await wide.count()).toBe(0)
    expect((await wide.addMany(times(6600, row))).map(({ n }) => n)).toEqual(times(6600, (n) => n))
  })

  it('adds rows that have nothing but a generated key', async () => {
    class Ticket extends IdentityBase('Ticket', {}) {}
    const rows = await (await database.open([Ticket])).repository(Ticket).addMany([{}, {}])
    expect(rows.map(({ id }) => id)).toEqual([1, 2])
  })

  it('reports the faults of every row at once', async () => {
    const rows = [{ email: 'a' }, { emial: 'b' }, { email: 'c\0', credit: 2 ** 31 }, null]
    expect(await failure(() => use().accounts.addMany(rows as never))).toMatchObject({
      errors: ['1.emial', '1.email', '2.email', '2.credit', '3'].map((path) => ({ path })),
    })
  })

  it('throws typed constraint errors that hold no values of the row', async () => {
    const { accounts, profiles } = use()
    const secret = ['s3', 'cret'].join('')
    await accounts.add({ email: secret })
    const errors = [
      await failure(() => accounts.add({ email: secret })),
      await failure(() => accounts.add({ email: 'b', handle: secret, credit: -1 })),
      await failure(() => profiles.add({ bio: secret, accountId: 987_654_321 })),
    ]
    expect(errors).toEqual([DuplicateKeyError, CheckError, ForeignKeyError].map((type) => expect.any(type)))
    expect(errors[0]).toMatchObject({ details: { fields: ['email'] } })
    expect(inspect(errors, { depth: 9, showHidden: true })).not.toMatch(/s3cret|987654321/)
  })

  it.each([
    ['Crème Brûlée: It’s Good!', /^creme-brulee-its-good$/],
    ['Война и мир', /^война-и-мир$/],
    ['?!', /^[0-9a-z]{6}$/],
    ['x'.repeat(255), /^x{90}$/],
  ])('makes a slug of %s', async (title, slug) => {
    expect((await use().posts.add({ title })).slug).toMatch(slug)
  })

  it('gives a taken slug a suffix, even where a soft-deleted row holds it', async () => {
    const { posts } = use()
    await posts.delete((await posts.add({ title: 'A' })).id)
    const rows = await posts.addMany([{ title: 'A' }, { title: 'B' }, { title: 'B' }])
    expect(rows.map(({ slug }) => slug).join()).toMatch(/^a-\w{6},b,b-\w{6}$/)
  })

  it('gives a reserved slug a suffix', async () => {
    class Page extends IdentityBase.with(slugged('title', { reserved: ['new'] }))('Page', { title: field.string() }) {}
    const rows = await (await database.open([Page])).repository(Page).addMany([{ title: 'New!' }, { title: 'News' }])
    expect(rows.map(({ slug }) => slug).join()).toMatch(/^new-\w{6},news$/)
  })

  it('refuses a given slug that is taken, and tells another duplicate from a taken slug', async () => {
    const { posts } = use()
    await posts.add({ title: 'A', code: 'x' })
    expect(await failure(() => posts.add({ title: 'B', slug: 'a' }))).toMatchObject({ details: { fields: ['slug'] } })
    expect(await failure(() => posts.add({ title: 'A', code: 'x' }))).toMatchObject({ details: { fields: ['code'] } })
  })
})
