import { readFileSync } from 'node:fs'
import {
  type AnyModel,
  audited,
  type Database,
  field,
  IdentityBase,
  inherit,
  manyToMany,
  softDelete,
  UUIDBase,
  versioned,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { dump } from '../../src/data/dump.js'
import { jobsFormat } from '../../src/jobs/job-tables.js'
import { OwnTables } from '../../src/repository/own-tables.js'
import { databases, rawQuery, sqlite } from '../support/databases.js'
import { dumped, loadFiles } from './files.js'

let keys = ['k'.repeat(32)]

class User extends IdentityBase.with(
  audited,
  versioned,
  softDelete,
)('User', {
  password: field.password({ cost: { logN: 2, r: 1, p: 1 } }),
  notes: field.encrypted({ keys: () => keys }),
  hidden: field.decimal({ precision: 40, scale: 10 }).private(),
  extra: field.json().nullable(),
  groups: () => manyToMany(Group),
}) {}
class Group extends UUIDBase('Group', {}) {}
class Visit extends IdentityBase('Visit', { path: field.text() }, { bind: 'logs' }) {}
const hierarchies = (['single', 'joined', 'concrete'] as const).map((inheritance) => {
  const parent = UUIDBase(`${inheritance}Parent`, {}, { inheritance })
  return [parent, inherit(parent, `${inheritance}Child`, { size: field.int() })] as const
})
const models: AnyModel[] = [User, Group, Visit, ...hierarchies.flat()]

const sampleFields = {
  text: field.text().nullable(),
  big: field.bigint().nullable(),
  price: field.decimal({ precision: 8, scale: 2 }).nullable(),
  ratio: field.float().nullable(),
  flag: field.boolean().nullable(),
  day: field.date().nullable(),
  at: field.dateTime().nullable(),
  data: field.json(),
  bytes: field.bytes().nullable(),
}
class Sample extends IdentityBase('Sample', sampleFields) {}
const fixture = readFileSync(new URL('../formats/v1/dump.jsonl', import.meta.url), 'utf8')

const rowsOf = (db: Database) =>
  Promise.all(
    models.map(async (model) => {
      const rows = await db.repository(model).list({ withDeleted: true } as never)
      return rows.toSorted((one, other) => JSON.stringify(one).localeCompare(JSON.stringify(other)))
    }),
  )

describe.each(databases)('dump and load on $name', ({ required, open, createUrl }) => {
  required()

  it('reads and writes version 1 of the format', async () => {
    const db = await open([Sample])
    await loadFiles(db, { 'dump.jsonl': fixture })
    expect(await db.repository(Sample).list({ orderBy: { id: 'asc' } })).toMatchObject([
      {
        text: 'é\n"',
        big: 9007199254740993n,
        price: '12.50',
        ratio: 0.1,
        flag: true,
        day: '1890-09-15',
        at: new Date('2020-04-03T10:00:00.123Z'),
        data: { a: null },
        bytes: Uint8Array.of(0, 255),
      },
      { text: null, data: null },
    ])
    expect((await dumped(db)).replace(': null', ':null')).toBe(fixture)
    expect((await db.repository(Sample).add({ data: 1 })).id).toBe(10)
  })

  it('loses nothing from SQLite and back, and needs no key', async () => {
    const [url, lastUrl] = [await sqlite.createUrl(), await sqlite.createUrl()]
    const source = await sqlite.open(models, { url, binds: { logs: await sqlite.createUrl() } })
    const target = await open(models, { binds: { logs: await createUrl() } })
    const last = await sqlite.open(models, { url: lastUrl, binds: { logs: await sqlite.createUrl() } })
    const users = source.repository(User)
    const user = { password: 'secret', notes: 'private', hidden: '123456789012345678901234567890.0123456789' }
    const groups = await source.repository(Group).addMany(Array.from({ length: 50 }, () => ({})))
    await users.addMany([user, user, user])
    await rawQuery(
      url,
      'insert into group_user (group_id, user_id) select g.id, u.id from "group" g, user u where u.id < 3',
    )
    await users.update(1, { notes: 'changed' })
    await users.delete(2)
    await rawQuery(url, 'delete from user where id = 3')
    await rawQuery(url, "update user set extra = 'null' where id = 1")
    await source.repository(Visit).add({ path: '/' })
    for (const [parent, child] of hierarchies) {
      await source.repository(parent).add({})
      await source.repository(child).add({ size: 3 })
    }

    const kept = keys
    keys = []
    const text = await dumped(source)
    await loadFiles(target, { 'dump.jsonl': text })
    await loadFiles(last, { 'dump.jsonl': await dumped(target) })
    keys = kept

    expect(text).not.toMatch(/secret|private|changed/)
    expect(await dumped(last)).toBe(text)
    expect(await rowsOf(target)).toEqual(await rowsOf(source))
    expect(await rawQuery(lastUrl, 'select extra from user order by id')).toEqual([{ extra: 'null' }, { extra: null }])
    const moved = await target.repository(User).get(1, { load: { groups: true } })
    expect([await moved.password.verify('secret'), moved.groups.length]).toEqual([true, groups.length])
    expect((await target.repository(User).add(user)).id).toBe(4)
  })

  it('takes one snapshot while others write', async () => {
    const url = await createUrl()
    const db = await open([Sample], { url })
    await db.repository(Sample).addMany(Array.from({ length: 30 }, () => ({ data: 0 })))
    const before = await dumped(db)
    let text = ''
    await dump(db, async (piece) => {
      text += piece
      await rawQuery(url, 'delete from sample where id > 20')
    })
    expect(text).toBe(before)
  })
})

describe('a dump', () => {
  const lines = fixture.split('\n')

  it.each([
    ['cut after a line', lines.slice(0, 3).join('\n'), /no end mark/],
    ['cut within a line', fixture.slice(0, 200), /line 3: The dump is cut off/],
    ['with a line missing', lines.toSpliced(2, 1).join('\n'), /written with 2 rows, but has 1/],
    ['with more after its end', fixture + fixture, /more after the end/],
    ['of a later format', fixture.replace('"version":1', '"version":2'), /Upgrade athanor/],
    ['with an unknown column', fixture.replace('"ratio"', '"old"'), /no column "old".*--ignore-unknown/],
    ['with broken JSON in a value', fixture.replace(':null}', ':nul}'), /line 3, field data: Expected JSON/],
    ['with broken base64 in a value', fixture.replace('AP8=', 'A?8='), /line 3, field bytes: Expected base64/],
    ['with a bad value', fixture.replace('12.50', '12.505'), /line 3, field price/],
  ])('is refused %s', async (_, text, message) => {
    const db = await sqlite.open([Sample])
    await expect(loadFiles(db, { 'dump.jsonl': text })).rejects.toThrow(message)
    expect(await db.repository(Sample).count()).toBe(0)
  })

  it('gives a field that is newer than it its default', async () => {
    class Later extends IdentityBase('Sample', { ...sampleFields, rank: field.int().default(7) }) {}
    const db = await sqlite.open([Later])
    await loadFiles(db, { 'dump.jsonl': fixture })
    expect(await db.repository(Later).get(1)).toMatchObject({ rank: 7 })
  })

  it('says what it leaves out', async () => {
    const url = await sqlite.createUrl()
    const db = await sqlite.open([Sample], { url })
    await new OwnTables(db, jobsFormat).prepare()
    await rawQuery(url, 'create table legacy (a int)')
    await rawQuery(
      url,
      "insert into athanor_job (id, name, queue, input, rank, queued_at, run_at, check_at) values ('a', 'a', 'a', '', 0, '', '', '')",
    )
    const notices: string[] = []
    expect(await dumped(db, notices)).not.toContain('athanor_job')
    expect(notices).toEqual([expect.stringContaining('"legacy"'), expect.stringContaining('1 unfinished')])
  })
})
