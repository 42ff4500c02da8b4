import { inspect } from 'node:util'
import { describe, expect, it } from 'vitest'
import type { ConstraintLookup } from '../../src/database/engine.js'
import { databases, mysql, postgres, type TestDatabase } from '../support/databases.js'
import { failureOf, setUp } from './fixture.js'

const secret = "s3cret' for key 'x"
const insert = 'insert into account (id, token, age, item_id) values (?, ?, ?, ?)'

const lookUp: ConstraintLookup = (_bind, { table, constraint, columns }) => {
  if (table !== 'account') return undefined
  return { model: 'Account', fields: constraint === 'uq_token' || columns?.[0] === 'token' ? ['apiToken'] : [] }
}

async function withAccount(database: TestDatabase) {
  const fixture = await setUp(database, {}, lookUp)
  await fixture.write(`create table account (
    id integer primary key, token varchar(30) not null, age integer, item_id integer,
    constraint uq_token unique (token), constraint ck_age check (age >= 0),
    constraint fk_item foreign key (item_id) references item (id) on delete restrict)`)
  await fixture.add(1)
  await fixture.write(insert, 1, secret, 1, 1)
  return fixture
}

describe.each(databases)('errors on $name', (database) => {
  database.required()

  it.each([
    ['DuplicateKeyError', 'Another Account has the same apiToken.', insert, [2, secret, 1, 1]],
    ['DuplicateKeyError', 'Another Account has the same key or unique value.', insert, [1, `${secret}2`, 1, 1]],
    ['NotNullError', "The Account's apiToken is required.", 'update account set token = ?', [null]],
    ['CheckError', 'The Account fails a check.', 'update account set age = ?', [-1]],
    ['ForeignKeyError', 'refers to a row that does not exist', insert, [2, `${secret}2`, 1, 9]],
    ['ForeignKeyError', 'is still referred to', 'delete from item where id = ?', [1]],
  ])('gives a %s that holds no value: %s', async (name, message, sql, values) => {
    const { write, events } = await withAccount(database)
    const error = await failureOf(write(sql, ...values))
    expect(error).toMatchObject({ name, message: expect.stringContaining(message) })
    expect(inspect([error, events], { depth: null, showHidden: true })).not.toContain('s3cret')
    expect(events.at(-1)).toMatchObject({ failed: true })
  })

  it("names a failed check in the error's details", async () => {
    const { write } = await withAccount(database)
    const { details } = await failureOf(write('update account set age = -1'))
    expect(details).toMatchObject({ table: 'account', constraint: 'ck_age' })
  })

  it('names a table that does not exist', async () => {
    const { read } = await setUp(database)
    expect(await failureOf(read('select 1 from nowhere'))).toMatchObject({
      code: 'statement_failed',
      message: expect.stringMatching(/\(.*nowhere.*\): select 1 from nowhere/),
    })
  })

  it('points to migrations where a table or column is missing, and only there', async () => {
    const { read, write } = await setUp(database)
    const advises = async (failing: Promise<unknown>) => (await failureOf(failing)).message.includes('db generate')
    expect(await advises(read('select 1 from nowhere'))).toBe(true)
    expect(await advises(read('select note from item'))).toBe(true)
    expect(await advises(write('insert into item (id, note) values (1, 1)'))).toBe(true)
    expect(await advises(read('select nothing_like(id) from item'))).toBe(false)
  })

  it('does not quote a value that the database refused', async () => {
    const { write } = await setUp(database)
    const error = await failureOf(write('insert into item (id) values (?)', secret))
    expect(error.code).toBe('statement_failed')
    expect(inspect(error, { depth: null, showHidden: true })).not.toContain('s3cret')
  })

  it('stays usable after a statement with too few values', async () => {
    const { write, add, ids } = await setUp(database, { poolSize: 1 })
    expect(await failureOf(write('insert into item (id, name) values (?, ?)', 1))).toMatchObject({
      code: 'statement_failed',
    })
    await add(2)
    expect(await ids()).toEqual([2])
  })
})

describe.each([postgres, mysql])('values out of range on $name', (database) => {
  database.required()

  it('reports an increment past the range of its column', async () => {
    const { write } = await withAccount(database)
    expect(await failureOf(write('update account set age = age + ?', 2 ** 31 - 1))).toMatchObject({
      code: 'out_of_range',
    })
  })
})
