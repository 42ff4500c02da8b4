import { randomBytes } from 'node:crypto'
import { belongsTo, DefaultBase, field, IdentityBase } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { dialectFor } from '../../src/database/dialects/dialect-for.js'
import { Catalog } from '../../src/model/catalog.js'
import { range } from '../database/fixture.js'
import { databases, rawQuery } from '../support/databases.js'
import { openDialect } from './fixture.js'

class Team extends IdentityBase('Team', {
  captainId: field.int().nullable(),
  captain: () => belongsTo(Player, { onDelete: 'setNull' }),
}) {}

class Player extends IdentityBase(
  'Player',
  {
    age: field.int().default(20),
    side: field.enum(['left', 'right']).default('left'),
    teamId: field.int(),
    team: () => belongsTo(Team, { onDelete: 'cascade' }),
  },
  { checks: { adult: 'age >= 18' } },
) {}

class Node extends IdentityBase('Node', {
  parentId: field.int().nullable(),
  parent: () => belongsTo(Node, { onDelete: 'restrict' }),
}) {}

describe.each(databases)('createTables on $name', ({ required, createUrl, kind }) => {
  required()
  const open = async () => openDialect(await createUrl())

  it('makes foreign keys that form a cycle', async () => {
    const { create, run, cells } = await open()
    await create(Team, Player)
    await expect(run(sql`insert into team (captain_id) values (9)`)).rejects.toMatchObject({ code: 'foreign_key' })
    await expect(run(sql`insert into player (team_id) values (9)`)).rejects.toMatchObject({ code: 'foreign_key' })
    await run(sql`insert into team (id) values (5)`)
    await run(sql`insert into player (id, team_id) values (5, 5), (6, 5)`)
    await run(sql`update team set captain_id = 5`)
    await run(sql`delete from player where id = 5`)
    expect(await cells(sql`select captain_id from team`)).toEqual([null])
    await run(sql`delete from team`)
    expect(await cells(sql`select id from player`)).toEqual([])
  })

  it("makes enums' checks and the user's, under their names", async () => {
    const { create, run } = await open()
    await create(Team, Player)
    await run(sql`insert into team (id) values (1)`)
    await expect(run(sql`insert into player (team_id, age) values (1, 17)`)).rejects.toMatchObject({
      details: { constraint: 'ck_player_adult' },
    })
    await expect(run(sql`insert into player (team_id, side) values (1, 'LEFT')`)).rejects.toMatchObject({
      details: { constraint: 'ck_player_side' },
    })
  })

  it('keeps a row that is referred to', async () => {
    const { create, run } = await open()
    await create(Node)
    await run(sql`insert into node values (1, null), (2, 1)`)
    await expect(run(sql`delete from node where id = 1`)).rejects.toMatchObject({ code: 'foreign_key' })
  })

  if (kind !== 'mysql')
    it('lets a row go along with those that refer to it', async () => {
      const { create, run } = await open()
      await create(Node)
      await run(sql`insert into node values (1, null), (2, 1)`)
      expect((await run(sql`delete from node`)).affected).toBe(2)
    })

  it('leaves alone a table that exists, and one that is not managed', async () => {
    const { create, run } = await open()
    await run(sql`create table node (other integer)`)
    await create(Node, class extends IdentityBase('Legacy', {}, { managed: false }) {})
    expect((await run(sql`select * from node`)).columns).toEqual(['other'])
    await expect(run(sql`select * from legacy`)).rejects.toMatchObject({ code: 'statement_failed' })
  })

  it('can be called by several engines at once, and again', async () => {
    const url = await createUrl()
    const rivals = await Promise.all(range(4).map(() => openDialect(url)))
    await Promise.all(rivals.map(({ create }) => create(Team, Player, Node)))
    for (const { create, run } of rivals) {
      await create(Team, Player, Node)
      await expect(run(sql`insert into team (captain_id) values (9)`)).rejects.toMatchObject({ code: 'foreign_key' })
    }
  })

  if (kind === 'mysql')
    it("closes a cycle, and refuses a transaction, without MariaDB's own syntax", async () => {
      const { engine, run } = await open()
      const { createTables } = dialectFor({ ...engine.server('default'), mariadb: false })
      const create = () => engine.run(createTables('default', new Catalog([Team, Player, Node]).tables))
      await expect(engine.transaction(create)).rejects.toMatchObject({ code: 'schema_change_in_transaction' })
      await Promise.all(range(3).map(create))
      await expect(run(sql`insert into team (captain_id) values (9)`)).rejects.toMatchObject({ code: 'foreign_key' })
      await expect(run(sql`insert into player (team_id) values (9)`)).rejects.toMatchObject({ code: 'foreign_key' })
    })

  it('makes all tables or none, where the database can, and goes on checking foreign keys', async () => {
    const { create, run } = await open()
    const broken = class extends IdentityBase('Broken', {}, { checks: { bad: 'absent > 0' } }) {}
    await expect(create(Node, broken)).rejects.toMatchObject({ code: 'statement_failed' })
    await expect(run(sql`insert into node values (1, 9)`)).rejects.toMatchObject({
      code: kind === 'mysql' ? 'foreign_key' : 'statement_failed',
    })
  })

  it("never commits its caller's transaction", async () => {
    const { create, run, cells, engine } = await open()
    await create(Node)
    const work = engine.transaction(async () => {
      await run(sql`insert into node values (1, null)`)
      await create(Team, Player)
      throw Object.assign(new Error(), { code: 'undone' })
    })
    await expect(work).rejects.toMatchObject({ code: kind === 'mysql' ? 'schema_change_in_transaction' : 'undone' })
    expect(await cells(sql`select id from node`)).toEqual([])
  })

  it.each(['a\'b"c`d\\e?f$1;--\\', 'é中😀\n'])("keeps users' text as text: %j", async (text) => {
    const { create, run, dialect, cells } = await open()
    // MySQL's names and comments hold only the Basic Multilingual Plane.
    const name = text.replace('😀\n', '')
    const shape = {
      short: field.string().default(text).column(name).unique(),
      long: field.text().default(text),
      choice: field.enum([text, 'x']).default(text),
      data: field.json().default({ [text]: text }),
    }
    await create(class extends IdentityBase('Odd', shape, { table: name, comment: name }) {})
    await run(sql`insert into ${sql.id(name)} ${dialect.defaultValues}`)
    await run(sql`update ${sql.id(name)} set choice = ${text}`)
    const [row = []] = (await run(sql`select * from ${sql.id(name)}`)).rows
    expect([...row.slice(1, 4), JSON.parse(String(row[4]))]).toEqual([text, text, text, { [text]: text }])
    if (kind === 'sqlite') return
    const comments =
      kind === 'mysql'
        ? sql`select table_comment from information_schema.tables where table_schema = database()`
        : sql`select obj_description(oid, 'pg_class') from pg_class where relname = ${name}`
    expect(await cells(comments)).toEqual([name])
  })

  it("takes a column type and a check of the user's for each database", async () => {
    const { create, run } = await open()
    const small = field.int().columnType({ postgres: 'smallint', mysql: 'smallint' })
    await create(class extends IdentityBase('Small', { small }, { checks: { fits: { sqlite: 'small < 32768' } } }) {})
    await expect(run(sql`insert into small (small) values (40000)`)).rejects.toMatchObject({
      code: kind === 'sqlite' ? 'check_failed' : 'out_of_range',
    })
  })

  it.each([
    ['text', field.text(), (text: string) => text],
    ['long string', field.string({ max: 2000 }), (text: string) => text],
    ['bytes', field.bytes(), (text: string) => new TextEncoder().encode(text)],
  ])('tells unique values of a %s apart by their ends', async (_name, type, make) => {
    const { tableOf, run, value } = await open()
    const start = randomBytes(900).toString('hex')
    const values = [make(`${start}a`), make(`${start}b`)]
    const sample = await tableOf(type.nullable().unique(), [...values, undefined, undefined])
    await expect(
      run(sql`insert into ${sample.table} values (9, ${value(values[0], sample.type)})`),
    ).rejects.toMatchObject({
      code: 'duplicate_key',
    })
    expect((await run(sql`select * from ${sample.table}`)).columns).toEqual(['id', 'v'])
  })

  it('makes wide rows, wide indexes, and keys of any type', async () => {
    const { create, run } = await open()
    const [a, b, c, d] = [field.string(), field.string({ max: 700 }), field.string({ max: 16_000 }), field.text()]
    const all = ['a', 'b', 'c', 'd', 'e'] as const
    class Page extends DefaultBase(
      'Page',
      { path: field.text().primaryKey(), a, b, c, d, e: c },
      { uniques: [all], indexes: [all.toReversed(), ['a', 'b']] },
    ) {}
    class Visit extends DefaultBase('Visit', {
      hash: field.bytes().primaryKey(),
      pageId: field.text(),
      page: () => belongsTo(Page),
    }) {}
    await create(Page, Visit)
    const insert = (path: string) => run(sql`insert into page values (${path}, 'a', 'b', 'c', 'd', 'e')`)
    await insert('/')
    await expect(insert('/other')).rejects.toMatchObject({ code: 'duplicate_key' })
  })

  it.each(['cascade', 'setNull'] as const)('keeps a wide unique exact beside a key that does %s', async (onDelete) => {
    const { create, run, cells } = await open()
    class Page extends DefaultBase('Page', { path: field.string({ max: 400 }).primaryKey() }) {}
    class Remark extends IdentityBase(
      'Remark',
      { pageId: field.string({ max: 400 }).nullable(), text: field.text(), page: () => belongsTo(Page, { onDelete }) },
      { uniques: [['pageId', 'text']] },
    ) {}
    await create(Page, Remark)
    await run(sql`insert into page values ('/')`)
    const insert = (end: string) => run(sql`insert into remark (page_id, text) values ('/', ${end.padStart(900, '.')})`)
    await insert('a')
    await insert('b')
    await expect(insert('a')).rejects.toMatchObject({ code: 'duplicate_key' })
    await run(sql`delete from page`)
    expect(await cells(sql`select page_id from remark`)).toEqual(onDelete === 'cascade' ? [] : [null, null])
  })

  if (kind === 'mysql')
    it.each(['absent > 0', 'id > 0'])('says why the server refuses the check %s', async (rule) => {
      const { create } = await open()
      const refused = create(class extends IdentityBase('Broken', {}, { checks: { rule } }) {})
      await expect(refused).rejects.toThrow(/refused a statement \(\w+: [^:]*(?:'absent'|auto.increment)/i)
    })

  if (kind === 'sqlite')
    it('leaves a file that other programs can write to', async () => {
      const { url, tableOf } = await open()
      const { read } = await tableOf(field.decimal({ precision: 30, scale: 2 }).unique(), [])
      await rawQuery(url, "insert into sample1 values (1, '1.5')")
      expect(await read()).toEqual(['1.50'])
    })
})
