import { belongsTo, DefaultBase, field, IdentityAuditBase, IdentityBase, inherit, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { migrate, rollback } from '../../src/migrations/migrate.js'
import { databases, rawQuery, sqlite } from '../support/databases.js'
import { project, schemaOf } from './project.js'

describe.each(databases)('changes on $name', (database) => {
  database.required()

  it('keeps the data of a field that is renamed and made longer', async () => {
    class Old extends IdentityBase('Book', { title: field.string({ max: 5 }).unique() }) {}
    class Book extends IdentityBase('Volume', { name: field.string({ max: 50 }).unique() }) {}
    const { change } = await project(database)
    await (await change([Old])).repository(Old).add({ title: 'Emma' })
    const books = (await change([Book], { rename: ['book=volume', 'book.title=name'] })).repository(Book)
    expect(await books.add({ name: 'Persuasion' })).toMatchObject({ id: 2 })
    await expect(books.add({ name: 'Emma' })).rejects.toMatchObject({ code: 'duplicate_key' })
  })

  it('goes on serving a connection that has prepared its statements', async () => {
    class Old extends IdentityBase('Book', { pages: field.int() }) {}
    class Book extends IdentityBase('Book', { pages: field.int({ bits: 64 }) }) {}
    const { change } = await project(database)
    const books = (await change([Old])).repository(Old)
    await books.get((await books.add({ pages: 7 })).id)
    await change([Book])
    expect(await books.get(1)).toMatchObject({ pages: 7 })
  })

  it('fails on a value that a narrower type would cut or round, and leaves it', async () => {
    const cases = [
      [field.string(), 'abc   ', field.string({ max: 3 })],
      [field.decimal({ precision: 9, scale: 2 }), '1.25', field.decimal({ precision: 9, scale: 1 })],
      [field.float(), 1.5, field.int()],
      [field.bigint(), 2n ** 53n + 1n, field.float()],
      [field.dateTime(), new Date('2020-01-01T10:00:00Z'), field.date()],
      [field.string(), '007', field.int()],
      [field.enum(['a', 'b']), 'b', field.enum(['a'])],
      [field.int().nullable(), null, field.int()],
    ] as const
    for (const [wide, value, narrow] of cases) {
      class Old extends IdentityBase('Item', { value: wide }) {}
      class Item extends IdentityBase('Item', { value: narrow }) {}
      const { change } = await project(database)
      const items = (await change([Old])).repository(Old)
      await items.add({ value } as never)
      await expect(change([Item], { allowDataLoss: true })).rejects.toMatchObject({ code: 'value_does_not_fit' })
      expect(await items.get(1)).toMatchObject({ value })
    }
  })

  it('looks at every row of a table with a composite key', async () => {
    const key = { a: field.string().primaryKey(), b: field.bigint().primaryKey() }
    class Old extends DefaultBase('Item', { ...key, value: field.float() }) {}
    class Item extends DefaultBase('Item', { ...key, value: field.int() }) {}
    const { change } = await project(database)
    const rows = Array.from({ length: 1002 }, (_, at) => ({
      a: 'x',
      b: 2n ** 60n + BigInt(at),
      value: at === 1000 ? 0.5 : 1,
    }))
    await (await change([Old])).repository(Old).addMany(rows)
    await expect(change([Item], { allowDataLoss: true })).rejects.toThrow(`b is "${2n ** 60n + 1000n}"`)
  })

  it('fills new audit columns, and takes a value for others', async () => {
    class Old extends IdentityBase('Book', {}) {}
    class Book extends IdentityAuditBase('Book', { language: field.string() }) {}
    const { change } = await project(database)
    await (await change([Old])).repository(Old).add({})
    const db = await change([Book], { fill: ["book.language=it's"] })
    expect(await db.repository(Book).get(1)).toMatchObject({ language: "it's", createdAt: expect.any(Date) })
  })

  it.each([
    ['UUID', UUIDBase],
    ['identity', IdentityBase],
  ] as const)('gives the rows that exist a new %s key', async (_, Base) => {
    class Old extends DefaultBase('Tag', { name: field.string().primaryKey() }) {}
    class Tag extends (Base as typeof UUIDBase)('Tag', { name: field.string().unique() }) {}
    const { change, folder } = await project(database)
    const old = await change([Old])
    const before = await schemaOf(old)
    await old.repository(Old).addMany([{ name: 'a' }, { name: 'b' }])
    const tags = (await change([Tag])).repository(Tag)
    await tags.add({ name: 'c' })
    expect(new Set((await tags.list()).map(({ id }) => id)).size).toBe(3)
    await rollback(old, { folder, allowDataLoss: true })
    expect(await schemaOf(old)).toEqual(before)
  })

  it.each(['single', 'joined'] as const)('turns a model into a %s hierarchy', async (inheritance) => {
    class Old extends IdentityBase('Employee', {}) {}
    class Employee extends IdentityBase('Employee', {}, { inheritance }) {}
    class Manager extends inherit(Employee, 'Manager', { budget: field.int() }) {}
    const { change } = await project(database)
    await (await change([Old])).repository(Old).add({})
    const db = await change([Employee, Manager])
    await db.repository(Manager).add({ budget: 1 })
    expect((await db.repository(Employee).list()).map((row) => row.constructor)).toEqual([Employee, Manager])
  })

  it('brings back a unique column that had a default, with a value for each row', async () => {
    class Old extends IdentityBase('Book', { isbn: field.string().default('none').unique() }) {}
    class Book extends IdentityBase('Book', {}) {}
    const { change, folder } = await project(database)
    const db = await change([Old])
    await db.repository(Old).addMany([{ isbn: 'a' }, { isbn: 'b' }])
    await change([Book], { allowDataLoss: true })
    await rollback(db, { folder })
    expect(await db.repository(Old).list()).toMatchObject([{ isbn: '1' }, { isbn: '2' }])
  })

  it('keeps children that cascade, and never gives out a key again', async () => {
    const modelsWith = (max: number) => {
      class Author extends IdentityBase('Author', { name: field.string({ max }) }) {}
      class Book extends IdentityBase('Book', {
        authorId: field.int(),
        author: () => belongsTo(Author, { onDelete: 'cascade' }),
      }) {}
      return [Author, Book] as const
    }
    const [old, [Author, Book]] = [modelsWith(5), modelsWith(50)]
    const { change } = await project(database)
    const first = await change(old)
    await first.repository(old[0]).addMany([{ name: 'A' }, { name: 'B' }])
    await first.repository(old[0]).delete(2)
    await first.repository(old[1]).add({ authorId: 1 })
    const db = await change([Author, Book])
    expect(await db.repository(Book).count()).toBe(1)
    expect((await db.repository(Author).add({ name: 'C' })).id).toBeGreaterThan(2)
    await db.repository(Author).delete(1)
    expect(await db.repository(Book).count()).toBe(0)
  })
})

describe("SQLite's rebuild", () => {
  class Old extends IdentityBase('Book', {
    title: field.string({ max: 5 }),
    authorId: field.int({ bits: 64 }).nullable(),
  }) {}
  class Book extends IdentityBase('Book', {
    title: field.string({ max: 50 }),
    authorId: field.int({ bits: 64 }).nullable(),
  }) {}

  it("keeps users' own indexes, triggers and views", async () => {
    const { change, url } = await project(sqlite)
    await change([Old])
    await rawQuery(url, 'create index own_index on book (lower(title))')
    await rawQuery(url, 'create view own_view as select title from book')
    await rawQuery(
      url,
      'create trigger own_trigger after insert on book begin update book set title = upper(title); end',
    )
    await (await change([Book])).repository(Book).add({ title: 'Emma' })
    expect(await rawQuery(url, 'select * from own_view')).toEqual([{ title: 'EMMA' }])
    expect(await rawQuery(url, "select 1 from sqlite_schema where name = 'own_index'")).toHaveLength(1)
  })

  it('refuses to lose a column that the migrations do not know', async () => {
    const { change, url } = await project(sqlite)
    await change([Old])
    await rawQuery(url, 'alter table book add column own text')
    await expect(change([Book])).rejects.toMatchObject({ code: 'unknown_to_migrations' })
  })

  it('checks references before it commits, and enforces them after a failure', async () => {
    class Author extends IdentityBase('Author', {}) {}
    class Linked extends IdentityBase('Book', {
      title: field.string({ max: 5 }),
      authorId: field.int().nullable(),
      author: () => belongsTo(Author),
    }) {}
    const { change, folder, url } = await project(sqlite)
    const db = await change([Old])
    await db.repository(Old).add({ title: 'Emma', authorId: 9 })
    await expect(change([Author, Linked])).rejects.toMatchObject({ code: 'broken_references' })
    await expect(migrate(db, { folder })).rejects.toMatchObject({ code: 'broken_references' })
    await rawQuery(url, 'create table own (book_id integer references book (id))')
    await expect(
      db.query
        .insertInto('own' as never)
        .values({ book_id: 5 } as never)
        .execute(),
    ).rejects.toMatchObject({ code: 'foreign_key' })
  })
})
