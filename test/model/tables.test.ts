import * as athanor from 'athanor'
import { type AnyModel, belongsTo, DefaultBase, field, hasMany, IdentityBase, mixin, SQLQuery, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases, rawQuery } from '../support/databases.js'

const uuid = (version: number) => new RegExp(`^[0-9a-f-]{14}${version}[0-9a-f-]{21}$`)
const bases = [
  ['UUID', athanor.UUIDBase, athanor.UUIDAuditBase, uuid(4)],
  ['UUIDv6', athanor.UUIDv6Base, athanor.UUIDv6AuditBase, uuid(6)],
  ['UUIDv7', athanor.UUIDv7Base, athanor.UUIDv7AuditBase, uuid(7)],
  ['NanoID', athanor.NanoIDBase, athanor.NanoIDAuditBase, /^[\w-]{21}$/],
  ['BigInt', athanor.BigIntBase, athanor.BigIntAuditBase, /^1$/],
  ['Identity', athanor.IdentityBase, athanor.IdentityAuditBase, /^1$/],
] as const

const nameQueries = {
  sqlite: 'select sql as name from sqlite_master',
  postgres: 'select conname as name from pg_constraint union select indexname from pg_indexes',
  mysql: `select constraint_name as name from information_schema.table_constraints where table_schema = database()
    union select index_name from information_schema.statistics where table_schema = database()`,
}

describe.each(databases)('tables on $name', ({ required, open, createUrl, kind }) => {
  required()

  async function namesOf(models: AnyModel[], options = {}) {
    const url = await createUrl()
    await open(models, { url, ...options })
    return (await rawQuery(url, nameQueries[kind])).flatMap(({ name }) => String(name).match(/\w+/g) ?? [])
  }

  it.each(bases)('give a row of %sBase and of its Audit twin a key', async (_, base, twin, pattern) => {
    const models = [(base as typeof UUIDBase)('Plain', {}), (twin as typeof UUIDBase)('Audited', {})] as const
    const db = await open(models)
    const [plain, audited] = [await db.repository(models[0]).add({}), await db.repository(models[1]).add({})]
    expect([String(plain.id), String(audited.id)]).toEqual([
      expect.stringMatching(pattern),
      expect.stringMatching(pattern),
    ])
    expect([Object.keys(plain), Object.keys(audited)]).toEqual([['id'], ['id', 'createdAt', 'updatedAt']])
    expect(await db.repository(models[1]).get(audited.id)).toEqual(audited)
  })

  const ranked = mixin(
    { rank: field.int() },
    { indexes: [['rank']], checks: { rank: { sqlite: 'rank > 0', postgres: 'rank > 0', mysql: '`rank` > 0' } } },
  )
  class BigAuthor extends UUIDBase('BigAuthor', {}) {}
  class Book extends UUIDBase.with(ranked)(
    'Book',
    { isbn: field.string().unique(), authorId: field.uuid(), author: () => belongsTo(BigAuthor) },
    {
      uniques: [['isbn', 'rank']],
      indexes: [{ fields: ['rank', 'isbn'], name: 'by_rank' }],
      checks: { isbn: "isbn <> ''" },
    },
  ) {}

  it('have the constraints of a model and its mixins, under the usual names', async () => {
    const names = [
      'uq_book_isbn',
      'uq_book_isbn_rank',
      'ck_book_rank',
      'ck_book_isbn',
      'ix_book_rank',
      'by_rank',
      'ix_book_author_id',
      'fk_book_author_id_big_author',
    ]
    expect(await namesOf([BigAuthor, Book])).toEqual(
      expect.arrayContaining([...names, kind === 'mysql' ? 'PRIMARY' : 'pk_book']),
    )
  })

  it('follow a replaced naming convention', async () => {
    const naming = { unique: (table: string, columns: string[]) => `${table}_${columns.join('_')}_key` }
    expect(await namesOf([BigAuthor, Book], { naming })).toEqual(
      expect.arrayContaining(['book_isbn_key', 'ix_book_rank']),
    )
  })

  it('keep two long names apart within 63 bytes', async () => {
    const stem = 'x'.repeat(60)
    const names = await namesOf([
      UUIDBase('Long', { [`${stem}a`]: field.int().unique(), [`${stem}b`]: field.int().unique() }),
    ])
    expect([...new Set(names.filter((name) => name.startsWith('uq_long')))].map(({ length }) => length)).toEqual([
      63, 63,
    ])
  })

  it('take remapped column types, a field’s own before the app’s', async () => {
    const everywhere = (type: string) => ({ sqlite: type, postgres: type, mysql: type })
    const url = await createUrl()
    const Memo = UUIDBase('Memo', { a: field.text(), b: field.text().columnType(everywhere('varchar(88)')) })
    await open([Memo], { url, columnTypes: { text: everywhere('varchar(77)') } })
    const query =
      kind === 'sqlite'
        ? "select type from pragma_table_info('memo') where name <> 'id'"
        : `select character_maximum_length from information_schema.columns where table_name = 'memo' and column_name <> 'id'
            and table_schema = ${kind === 'mysql' ? 'database()' : 'current_schema()'} order by column_name`
    expect(JSON.stringify(await rawQuery(url, query))).toMatch(/77.*88/)
  })

  it('may exist already, under any names, and be read through a view', async () => {
    const url = await createUrl()
    await rawQuery(url, 'create table tbl_old (old_no integer primary key, txt varchar(20) not null)')
    await rawQuery(url, 'create view shout as select upper(txt) as text from tbl_old')
    class Old extends DefaultBase(
      'Old',
      { id: field.int().primaryKey().column('old_no'), text: field.string().column('txt') },
      { table: 'tbl_old', managed: false },
    ) {}
    class Shout extends SQLQuery('Shout', { text: field.string() }) {}
    const db = await open([Old, Shout], { url })
    await db.repository(Old).upsert({ id: 1, text: 'a' })
    expect(await db.repository(Shout).list()).toMatchObject([{ text: 'A' }])
    await expect(db.repository(Shout).add({ text: 'b' })).rejects.toMatchObject({ code: 'read_only_model' })
  })

  it('may live in another database, where a failed nested write is undone too', async () => {
    class Visit extends IdentityBase(
      'Visit',
      { page: field.string().unique(), userId: field.uuid() },
      { bind: 'stats' },
    ) {}
    class User extends UUIDBase('User', { visits: () => hasMany(Visit) }) {}
    const [url, stats] = [await createUrl(), await createUrl()]
    const users = (await open([User, Visit], { url, binds: { stats } })).repository(User)
    const input = { visits: [{ page: 'a' }] }
    expect(await users.add(input, { load: { visits: true } })).toMatchObject(input)
    await expect(users.add(input)).rejects.toMatchObject({ details: { fields: ['page'] } })
    expect([await users.count(), await rawQuery(stats, 'select page from visit')]).toEqual([1, input.visits])
    await expect(rawQuery(url, 'select page from visit')).rejects.toThrow()
  })
})
