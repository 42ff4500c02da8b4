import { spawnSync } from 'node:child_process'
import { dirname, join } from 'node:path'
import { belongsTo, connect, DefaultBase, describeModel, field, IdentityBase, manyToMany } from 'athanor'
import { describe, expect, it } from 'vitest'
import { pull } from '../../src/migrations/pull/pull.js'
import { Catalog } from '../../src/model/catalog.js'
import { atEnd, databases, mysql, rawQuery, sqlite, type TestDatabase } from '../support/databases.js'
import { root } from '../support/process.js'
import { pulled, saved } from './files.js'

// biome-ignore lint/suspicious/noTemplateCurlyInString: it is text that must not become code
const awkward = 'it\'s "x" \\ `${1}` */\n\u2028'

class Person extends IdentityBase(
  'Person',
  {
    email: field.string({ max: 80 }).unique(),
    mood: field.enum(['calm', awkward]).default(awkward),
    score: field.decimal({ precision: 6, scale: 2 }).default('-1.50'),
    active: field.boolean().default(true).index(),
    friends: () => manyToMany(Person),
  },
  { uniques: [{ fields: ['mood', 'score'], name: 'one_of_each' }] },
) {}
class Letter extends IdentityBase('Letter', {
  senderId: field.int(),
  readerEmail: field.string({ max: 80 }).nullable(),
  sender: () => belongsTo(Person, { onDelete: 'cascade' }),
  reader: () => belongsTo(Person, { key: 'readerEmail', references: 'email', onDelete: 'setNull' }),
}) {}
class Passport extends DefaultBase('Passport', {
  personId: field.int().primaryKey(),
  person: () => belongsTo(Person),
}) {}

const legacy = [
  `create table "2 odd 'things'" ("class" integer primary key, "not" varchar(9), "constructor" integer, "__proto__" integer, "a b" integer, "a_b" integer, "größe */\n€" integer, "%" integer)`,
  `create table "dates" ("b" integer, "a" integer, "at" timestamp default current_timestamp not null, "clock" time, "n" integer check ("n" > 0), "twice" integer generated always as ("n" * 2) stored, primary key ("a", "b"))`,
  `create table "pairs" ("id" integer primary key, "a" integer, "b" integer, foreign key ("a", "b") references "dates" ("a", "b"))`,
  'create table "log" ("line" text)',
  'create view "recent" as select "line" from "log"',
  `insert into "2 odd 'things'" values (1, 'x', 2, 3, 4, 5, 6, 7)`,
  `insert into "dates" ("a", "b", "clock") values (1, 2, '10:30:00')`,
]

async function connected(url: string, models: Parameters<typeof connect>[0]['models']) {
  const db = await connect({ url, models })
  atEnd(() => db.close())
  return db
}

async function legacyDatabase({ kind, createUrl }: TestDatabase) {
  const url = await createUrl()
  for (const statement of legacy) await rawQuery(url, kind === 'mysql' ? statement.replaceAll('"', '`') : statement)
  return { url, db: await connected(url, []) }
}

describe.each(databases)('pull on $name', (database) => {
  database.required()

  it('gives models that want the tables that it read', async () => {
    const original = [Person, Letter, Passport]
    const { module, unmapped } = await pulled(await database.open(original))
    const tablesOf = (models: typeof module.models) =>
      new Catalog(models).tables
        .toSorted((one, other) => one.name.localeCompare(other.name))
        .map(({ uniques, indexes, foreignKeys, ...table }) => ({
          ...table,
          groups: new Set([...uniques, ...indexes, ...foreignKeys]),
        }))
    expect(unmapped).toEqual([])
    expect(tablesOf(module.models)).toEqual(tablesOf(original))
    expect(describeModel(module.Person as typeof Person).relations).toMatchObject({
      lettersBySender: { kind: 'hasMany' },
      lettersByReaderEmail: { kind: 'hasMany' },
      passport: { kind: 'hasOne' },
      friends: { kind: 'manyToMany' },
      people: { kind: 'manyToMany' },
    })
  })

  it('serves tables with any names, and says what it could not map', async () => {
    const { url, db } = await legacyDatabase(database)
    const { module, unmapped } = await pulled(db)
    const again = await connected(url, module.models)
    const [odd, dates] = await Promise.all(module.models.map((model) => again.repository(model).list()))
    expect(odd?.map((row) => Object.values(row))).toEqual([[1, 'x', 2, 4, 5, 6, 7]])
    expect(dates).toMatchObject([{ a: 1, b: 2, at: expect.any(Date), clock: '10:30:00' }])
    expect(unmapped).toEqual([
      expect.stringContaining('The column "__proto__" is left out'),
      expect.stringMatching(/^"dates": The column "twice"/),
      expect.stringMatching(/^"dates": No field fits the type "time.*"clock"/),
      expect.stringMatching(/^"log": It has no primary key/),
      expect.stringMatching(/^"pairs": The foreign key .* several columns/),
    ])
  })
})

it('writes source that compiles, and is formatted', async () => {
  const related = await pull(await sqlite.open([Person, Letter, Passport]))
  const odd = await pull((await legacyDatabase(sqlite)).db)
  const compilerOptions = { typeRoots: [join(root, 'node_modules/@types')] }
  const [config = ''] = saved({
    'tsconfig.json': JSON.stringify({ extends: join(root, 'tsconfig.json'), compilerOptions, include: ['*.mts'] }),
    'related.mts': related.source,
    'odd.mts': odd.source,
  })
  const run = (tool: string, args: string[], input?: string) =>
    spawnSync(join(root, 'node_modules/.bin', tool), args, { cwd: root, input, encoding: 'utf8' })
  expect(run('tsc', ['-p', dirname(config)])).toMatchObject({ status: 0, stdout: '' })
  for (const { source } of [related, odd])
    expect(run('biome', ['format', '--stdin-file-path=src/pulled.ts'], source).stdout).toBe(source)
})

describe('pull of what only MySQL has', () => {
  mysql.required()

  it('lists a column that the database updates, and keeps migrations from its table', async () => {
    const url = await mysql.createUrl()
    const touched = 'timestamp not null default current_timestamp on update current_timestamp'
    await rawQuery(url, `create table customer (id integer primary key, touched ${touched})`)
    const { source, unmapped } = await pull(await connected(url, []))
    expect(unmapped).toEqual([expect.stringMatching(/sets "touched" to current_timestamp.* at each update/i)])
    expect(source).toContain('managed: false')
  })

  it('can refer to an unsigned key by a column of that type', async () => {
    const url = await mysql.createUrl()
    await rawQuery(url, 'create table customer (id int unsigned auto_increment primary key)')
    class Customer extends IdentityBase('Customer', {}) {}
    class Sale extends IdentityBase('Sale', {
      customerId: field.int().columnType({ mysql: 'int unsigned' }),
      customer: () => belongsTo(Customer),
    }) {}
    const db = await connected(url, [Customer, Sale])
    await db.createAll()
    await expect(rawQuery(url, 'insert into sale (customer_id) values (1)')).rejects.toThrow(/foreign key/i)
  })
})
