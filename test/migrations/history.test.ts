import { cpSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { DefaultBase, field, IdentityBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { migrate, migrationStatus, rollback } from '../../src/migrations/migrate.js'
import { stamp } from '../../src/migrations/stamp.js'
import { databases, mysql, rawQuery } from '../support/databases.js'
import { generate, newFolder, opened, project, schemaOf, write } from './project.js'

class Book extends IdentityBase('Book', { title: field.string() }) {}

const add = (column: string) => `schema.addColumn('book', '${column}', { type: 'int', nullable: true });`
const drop = (column: string) => `schema.dropColumn('book', '${column}');`
const insert = "db.insertInto('book').values({ title: 'Emma' }).execute()"

/** A module is loaded once for each path, so an edit needs a copy of the folder. */
function copyOf(folder: string) {
  const copy = newFolder()
  cpSync(folder, copy, { recursive: true })
  return copy
}

describe.each(databases)('the history on $name', (database) => {
  database.required()

  async function started() {
    const { folder, url, change } = await project(database)
    const db = await change([Book])
    const states = async (from = folder) => (await migrationStatus(db, { folder: from })).map(({ state }) => state)
    const columns = async () => (await schemaOf(db))[0]?.columns.map(({ name }) => name)
    return { folder, url, db, states, columns }
  }

  it('runs a file of format 1 as it always has', async () => {
    class Row extends DefaultBase('Book', {
      id: field.uuid().primaryKey(),
      title: field.text(),
      price: field.decimal({ precision: 20, scale: 2 }),
      sold: field.bigint(),
      signed: field.boolean(),
      seen: field.dateTime(),
      tags: field.json(),
      cover: field.bytes(),
    }) {}
    const [folder, url] = [
      fileURLToPath(new URL('../formats/v1/every-step', import.meta.url)),
      await database.createUrl(),
    ]
    const db = await opened(url, [Row])
    await migrate(db, { folder })
    expect(await db.repository(Row).list()).toMatchObject([
      {
        title: 'Book 1',
        price: '1.50',
        sold: 9007199254740993n,
        signed: true,
        seen: new Date('2026-01-31T12:00Z'),
        tags: ['new'],
        cover: new Uint8Array([0, 255]),
      },
    ])
    expect(await rawQuery(url, 'select checksum from athanor_migration')).toEqual([
      { checksum: '6d28feb5cfd2a0e6019078a869e7e8d9ff38c140d3f1373c50ea2aee412139e2' },
    ])
    await rollback(db, { folder, allowDataLoss: true })
    expect(await schemaOf(db)).toEqual([])
  })

  it('applies each migration once when several migrate at once', async () => {
    const { folder, url } = await project(database)
    await generate(folder, [Book])
    write(
      folder,
      '29990101000000-seed',
      `schema.data('seed', async (db) => { await new Promise((go) => setTimeout(go, 100)); await ${insert} })`,
    )
    const rivals = await Promise.all([1, 2, 3].map(() => opened(url, [Book], { poolSize: 1, busyTimeout: 10 })))
    expect((await Promise.all(rivals.map((db) => migrate(db, { folder })))).flat()).toHaveLength(2)
    expect(await rivals[0]?.repository(Book).count()).toBe(1)
  })

  it('undoes a data step that fails', async () => {
    const { folder, db, states } = await started()
    write(
      folder,
      '29990101000000-seed',
      `schema.data('seed', async (db) => { await ${insert}; throw new Error('Not today') })`,
    )
    await expect(migrate(db, { folder })).rejects.toThrow(/seed failed at data\("seed"\). Not today\nNothing of it/)
    expect([await db.repository(Book).count(), await states()]).toEqual([0, ['applied', 'pending']])
  })

  it('is atomic, or else says what was applied and goes on from there', async () => {
    const { folder, db, states, columns } = await started()
    await db.repository(Book).addMany([{ title: 'Emma' }, { title: 'Emma' }])
    write(folder, '29990101000000-two', `${add('a')} schema.addUnique('book', 'uq', ['title']); ${add('b')}`)
    const isAtomic = database !== mysql
    await expect(migrate(db, { folder })).rejects.toThrow(
      isAtomic ? 'Nothing of it' : /Applied:\n.*`a`.*\nNot applied:\n.*`uq`.*\n.*`b`/,
    )
    expect(await columns()).toEqual(isAtomic ? ['id', 'title'] : ['a', 'id', 'title'])
    expect(await states()).toEqual(['applied', isAtomic ? 'pending' : 'unfinished'])
    await db.repository(Book).delete(2)
    await migrate(db, { folder })
    expect([await columns(), await states()]).toEqual([
      ['a', 'b', 'id', 'title'],
      ['applied', 'applied'],
    ])
  })

  it('runs an older migration from a merged branch, and rolls it back first', async () => {
    const { folder, db, columns } = await started()
    write(folder, '29990102000000-ours', add('a'), drop('a'))
    await migrate(db, { folder })
    write(
      folder,
      '29990101000000-theirs',
      `${add('b')} schema.alterColumn('book', 'title', { type: 'text' })`,
      `${drop('b')} schema.alterColumn('book', 'title', { type: 'string', max: 255 })`,
    )
    expect(await migrate(db, { folder })).toEqual(['29990101000000-theirs'])
    await expect(rollback(db, { folder })).rejects.toMatchObject({ code: 'data_loss' })
    await rollback(db, { folder, allowDataLoss: true })
    expect(await columns()).toEqual(['a', 'id', 'title'])
  })

  it('reports an older migration whose place in the order matters', async () => {
    const { folder, db } = await started()
    write(folder, '29990102000000-ours', "schema.alterColumn('book', 'title', { type: 'text' })")
    await migrate(db, { folder })
    write(folder, '29990101000000-theirs', "schema.alterColumn('book', 'title', { type: 'string', max: 300 })")
    await expect(migrate(db, { folder })).rejects.toMatchObject({ code: 'migration_conflict' })
    await expect(rollback(db, { folder })).rejects.toMatchObject({ code: 'irreversible_migration' })
  })

  it('reports an edit and a missing file, but not a change of layout', async () => {
    const { folder, db, states } = await started()
    write(folder, '29990101000000-a', add('a'))
    await migrate(db, { folder })
    const [formatted, edited, older] = [copyOf(folder), copyOf(folder), copyOf(folder)]
    write(formatted, '29990101000000-a', 'schema.addColumn(\r\n"book", "a", { nullable: true, type: "int" })')
    write(edited, '29990101000000-a', add('b'))
    rmSync(join(older, '29990101000000-a.js'))
    write(older, '29990102000000-c', add('c'))
    expect(await states(formatted)).toEqual(['applied', 'applied'])
    await expect(migrate(db, { folder: edited })).rejects.toMatchObject({ code: 'migration_edited' })
    await expect(migrate(db, { folder: older })).rejects.toMatchObject({ code: 'migration_unknown' })
  })

  it('accepts an edit, and still runs an older data step from a merged branch', async () => {
    const { folder: original, db, states } = await started()
    write(original, '29990102000000-ours', "schema.sql('select 1')")
    await migrate(db, { folder: original })
    const folder = copyOf(original)
    write(folder, '29990102000000-ours', "schema.sql('select 2')")
    write(folder, '29990101000000-theirs', `schema.data('seed', (db) => ${insert})`)
    await expect(migrate(db, { folder })).rejects.toThrow('stamp --edited')
    await expect(stamp(db, { folder, to: 'ours' })).rejects.toThrow('theirs, with data("seed"), has not run')
    expect(await stamp(db, { folder, edited: true })).toMatchObject({ added: [], accepted: ['29990102000000-ours'] })
    expect(await states(folder)).toEqual(['applied', 'applied', 'pending'])
    await migrate(db, { folder })
    expect(await db.repository(Book).count()).toBe(1)
  })

  it('skips or forgets a step that the tables do not show only by force', async () => {
    const { folder, db } = await started()
    write(folder, '29990101000000-a', '')
    write(folder, '29990102000000-b', "schema.sql('select 1')")
    await migrate(db, { folder, to: 'a' })
    await expect(stamp(db, { folder })).rejects.toMatchObject({ code: 'migration_skipped' })
    expect((await stamp(db, { folder, force: true })).added).toEqual(['29990102000000-b'])
    await expect(stamp(db, { folder, to: 'a' })).rejects.toThrow('would run again')
    expect((await stamp(db, { folder, to: 'a', force: true })).removed).toEqual(['29990102000000-b'])
  })

  it('refuses two statements in one step, but not a semicolon in a text', async () => {
    const { folder, db } = await started()
    write(folder, '29990101000000-a', `schema.sql("select 'a; b'; -- c")`)
    expect(await migrate(db, { folder })).toHaveLength(1)
    write(folder, '29990102000000-b', "schema.sql('select 1; select 2')")
    await expect(migrate(db, { folder })).rejects.toThrow('several statements in one schema.sql()')
  })

  it('prints SQL that does the work, and runs none', async () => {
    const { folder, url, db, states, columns } = await started()
    write(folder, '29990101000000-a', add('a'))
    let script = ''
    await migrate(db, { folder, onSql: (text) => (script += text) })
    expect(await columns()).toEqual(['id', 'title'])
    await rawQuery(url, /^alter table.*/m.exec(script)?.[0] ?? '')
    await stamp(db, { folder })
    expect(await states()).toEqual(['applied', 'applied'])
  })

  it('prints SQL that a client can split, and that stops at an error where going on would lose rows', async () => {
    const { folder, db } = await started()
    const widen = "schema.alterColumn('book', 'title', { type: 'text', nullable: true })"
    write(folder, '29990101000000-a', `schema.sql('select 1 # one'); schema.sql('select 2 -- two'); ${widen}`)
    let script = ''
    await migrate(db, { folder, onSql: (text) => (script += text) })
    expect(script).toContain('select 1 # one\n;\nselect 2 -- two\n;\n')
    expect(script.includes('\n.bail on\n')).toBe(database.kind === 'sqlite')
  })

  it('stamps only as far as the database matches', async () => {
    const folder = newFolder()
    await generate(folder, [Book], { name: 'start' })
    write(folder, '29990101000000-a', add('a'))
    const db = await database.open([Book])
    await expect(migrate(db, { folder })).rejects.toMatchObject({ code: 'table_exists' })
    await expect(stamp(db, { folder })).rejects.toThrow('The column book.a is missing')
    await stamp(db, { folder, to: 'start' })
    expect(await migrate(db, { folder })).toEqual(['29990101000000-a'])
  })

  it('is kept in each bind for its own tables', async () => {
    class Event extends IdentityBase('Event', {}, { bind: 'audit' }) {}
    const { folder, url } = await project(database)
    const binds = { audit: await database.createUrl() }
    await generate(folder, [Book, Event], { binds })
    const db = await opened(url, [Book, Event], { binds })
    const [, name] = await migrate(db, { folder })
    expect(readdirSync(folder)).toHaveLength(2)
    expect(await rawQuery(binds.audit, 'select name from athanor_migration')).toEqual([{ name }])
    await rollback(db, { folder, allowDataLoss: true })
    expect([(await schemaOf(db)).length, (await schemaOf(db, 'audit')).length]).toEqual([1, 0])
  })

  it('is refused in a format from a later release', async () => {
    const { folder, url, db } = await started()
    await rawQuery(url, "update athanor_format set version = 99 where name = 'migrations'")
    await expect(migrate(db, { folder })).rejects.toMatchObject({ code: 'newer_format' })
  })
})
