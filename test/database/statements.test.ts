import { describe, expect, it } from 'vitest'
import { execute } from '../../src/database/operation.js'
import { databases, mysql, postgres, rawQuery, sqlite } from '../support/databases.js'
import { failureOf, range, setUp } from './fixture.js'

describe.each(databases)('statements on $name', (database) => {
  database.required()

  it('counts the rows that a write matched, changed or not', async () => {
    const { add, write } = await setUp(database)
    await Promise.all([add(1), add(2)])
    expect((await write('update item set name = null')).affected).toBe(2)
  })

  it('gives text back as it was sent, and names the columns every time', async () => {
    const { write, read } = await setUp(database)
    // A table that is made by hand has the server's character set, which may lack emoji.
    if (database === mysql) await write('alter table item convert to character set utf8mb4')
    const name = '?\'\\" $1 😀'
    await write('insert into item values (?, ?)', 1, name)
    for (const _ of range(2)) {
      const { rows, columns, affected } = await read('select name from item')
      expect({ rows, columns, affected }).toEqual({ rows: [[name]], columns: ['name'], affected: 0 })
    }
  })

  it('prepares a statement again after another connection changes its table', async () => {
    const { engine, add, read, url } = await setUp(database, { poolSize: 1 })
    const all = () => read('select * from item')
    await add(1).then(all)
    await rawQuery(url, 'alter table item add column a integer')
    expect((await all()).columns).toEqual(['id', 'name', 'a'])
    await rawQuery(url, 'alter table item add column b integer')
    expect((await engine.transaction(all)).rows).toEqual([[expect.anything(), null, null, null]])
  })

  it('prepares it again in the middle of a transaction, after a change of its own', async () => {
    const { engine, add, read, write } = await setUp(database, { poolSize: 1 })
    await read('select * from item')
    await write('alter table item add column a integer')
    const { columns } = await engine.transaction(() => add(1).then(() => read('select * from item')))
    expect(columns).toEqual(['id', 'name', 'a'])
  })

  it('describes its server', async () => {
    const { engine } = await setUp(database)
    expect(engine.server('default')).toMatchObject({ kind: database.kind, version: expect.stringMatching(/^\d+\.\d+/) })
  })
})

describe.each([
  { ...postgres, codes: [23, 1043] },
  { ...mysql, codes: [3, 253] },
])('column types on $name', (database) => {
  database.required()

  it("are given by the server's codes, every time", async () => {
    const { read } = await setUp(database)
    for (const _ of range(2)) expect(await read('select id, name from item')).toMatchObject({ types: database.codes })
  })
})

describe('statements on SQLite', () => {
  it('gives integers exactly', async () => {
    const { read } = await setUp(sqlite)
    expect((await read('select ?', 2n ** 53n + 1n)).rows).toEqual([[2n ** 53n + 1n]])
  })
})

describe('statements on PostgreSQL', () => {
  postgres.required()

  it('gives raw text in UTC and ISO style, whatever the database is set to', async () => {
    const url = await postgres.createUrl()
    for (const setting of ["timezone = 'Asia/Tokyo'", "datestyle = 'German'", "bytea_output = 'escape'"]) {
      await rawQuery(url, `alter database ${new URL(url).pathname.slice(1)} set ${setting}`)
    }
    const { read } = await setUp(postgres, { url })
    const sql = 'select ?::timestamptz, ?::boolean, ?::bytea, ?::text[], ?::int'
    const { rows } = await read(sql, '2020-01-02T03:04:05Z', true, new Uint8Array([1]), ['a"', null], null)
    expect(rows).toEqual([['2020-01-02 03:04:05+00', 't', '\\x01', '{"a\\"",NULL}', null]])
  })

  it('keeps a bounded number of prepared statements', async () => {
    const { read } = await setUp(postgres, { poolSize: 1 })
    for (const n of range(400)) await failureOf(read(n % 4 ? `select ${n}` : `select ${n} / (random() * 0)`))
    const count = Number((await read('select count(*) from pg_prepared_statements')).rows[0]?.[0])
    expect(count).toBeGreaterThan(200)
    expect(count).toBeLessThanOrEqual(257)
  })

  it("prepares a statement again after a parameter's column changes type", async () => {
    const { add, ids, url } = await setUp(postgres, { poolSize: 1 })
    await add(1)
    await rawQuery(url, 'alter table item alter column id type bigint')
    await add(2 ** 40)
    expect(await ids()).toEqual([1, 2 ** 40])
  })

  it.each([
    ['date', 'timestamp', '2024-01-02T03:04:05.678Z', '2024-01-02 03:04:05.678'],
    ['timestamp', 'timestamptz', '2024-01-02T03:04:05+02:00', '2024-01-02 01:04:05+00'],
    ['real', 'float8', 0.123456789012345, '0.123456789012345'],
    ['real', 'float8', 0.1, '0.1'],
    ['float8', 'numeric', '12345678901234567.89', '12345678901234567.89'],
    ['money', 'numeric', '1.2345', '1.2345'],
    ['integer', 'text', '007', '007'],
    ['numeric', 'text', '1e3', '1e3'],
    ['char(3)', 'text', 'a ', 'a '],
    ['uuid', 'text', 'A0000000-0000-1000-8000-000000000000', 'A0000000-0000-1000-8000-000000000000'],
    ['date[]', 'timestamp[]', ['2024-01-02T03:04:05Z', null], '{"2024-01-02 03:04:05",NULL}'],
  ])('changes no value once a column has gone from %s to %s', async (before, after, value, stored) => {
    const { engine, add, read, write, url } = await setUp(postgres, { poolSize: 1 })
    await write(`alter table item add column v ${before}`)
    const set = () => write('update item set v = ?', value)
    await add(1).then(set)
    await rawQuery(url, `alter table item alter column v type ${after} using null`)
    await engine.transaction(() => read('select 1').then(set))
    expect((await read('select v from item')).rows).toEqual([[stored]])
  })

  it('finds the rows of an instant once their column has gone from date to timestamptz', async () => {
    const { read, write, url } = await setUp(postgres, { poolSize: 1 })
    const at = '2024-01-02T03:04:05.678Z'
    await write('alter table item add column v date')
    const find = async () => (await read('select id from item where v = ?', at)).rows
    expect(await find()).toEqual([])
    await rawQuery(url, `alter table item alter column v type timestamptz; insert into item values (1, null, '${at}')`)
    expect(await find()).toEqual([['1']])
  })

  it('prepares a statement once for values that are in the form of their types', async () => {
    const { read } = await setUp(postgres, { poolSize: 1 })
    const values = {
      boolean: '1',
      bytea: new Uint8Array([1]),
      varchar: ' ',
      jsonb: '{}',
      bigint: -1n,
      float8: 0.1,
      numeric: '-0.50',
      date: '0001-01-02',
      timestamptz: '2024-01-02T03:04:05.678Z',
      uuid: 'a0000000-0000-1000-8000-00000000000f',
    }
    const casts = Object.keys(values).map((type) => `?::${type}, ?::${type}[]`)
    const given = Object.values(values).flatMap((value) => [value, [value, null]])
    for (const _ of range(3)) await read(`select ${casts}`, ...given)
    const runs = "select generic_plans + custom_plans from pg_prepared_statements where statement like 'select $1%'"
    expect((await read(runs)).rows).toEqual([['3']])
  })

  it('runs a statement with more parameters than pg can have described', async () => {
    const { read } = await setUp(postgres, { poolSize: 1 })
    const sql = `select cardinality(array[${range(32_768).map(() => '?::int')}])`
    for (const _ of range(2)) expect((await read(sql, ...range(32_768))).rows).toEqual([['32768']])
  })

  it('is retryable where a stale statement is found in the middle of a transaction', async () => {
    const { engine, add, read, url, stored } = await setUp(postgres, { poolSize: 1 })
    await read('select * from item')
    await rawQuery(url, 'alter table item add column a integer')
    const work = () => engine.transaction(() => add(1).then(() => read('select * from item')))
    await expect(work()).rejects.toMatchObject({ name: 'RetryableError', code: 'stale_statement' })
    await work()
    expect(await stored()).toEqual([1])
  })

  it('refuses more parameters than the protocol can carry', async () => {
    const { engine } = await setUp(postgres)
    const operation = execute('default', { sql: 'select 1', access: 'read', reusable: false }, range(70_000))
    await expect(engine.run(operation)).rejects.toMatchObject({ code: 'too_many_values' })
  })
})

describe.each([true, false])('statements on MySQL, with preparedStatements %s', (preparedStatements) => {
  mysql.required()

  it.each([0, 1, 100, 70_000])('expands an array of %i to a list', async (length) => {
    const { add, read } = await setUp(mysql, { preparedStatements })
    await Promise.all([add(1), add(80_000)])
    const count = async (test: string) =>
      (await read(`select count(*) as \`?\`, '?\\'?' /* ? */ from item where id ${test} (?) and ?`, range(length), 1))
        .rows
    expect(await count('in')).toEqual([[length ? '1' : '0', "?'?"]])
    expect(await count('not in')).toEqual([[length ? '1' : '2', "?'?"]])
  })

  it.each([
    ['date', 'datetime(3)', '2024-01-02 03:04:05.678'],
    ['float', 'double', 0.123456789012345],
    ['integer', 'varchar(9)', '007'],
  ])('changes no value once a column has gone from %s to %s', async (before, after, value) => {
    const { add, read, write, url } = await setUp(mysql, { preparedStatements, poolSize: 1 })
    await write(`alter table item add column v ${before}`)
    const set = () => write('update item set v = ?', value)
    await add(1).then(set)
    await rawQuery(url, `alter table item modify v ${after}`)
    await set()
    expect((await read('select v from item')).rows).toEqual([[value]])
  })

  it('keeps text as text in a list past the limit on parameters', async () => {
    const { write, read } = await setUp(mysql, { preparedStatements })
    await write('insert into item values ?', [
      [1, "\\') or 1 -- "],
      [2, 'b'],
    ])
    const { rows } = await read('select id from item where name in (?)', [
      "\\') or 1 -- ",
      ...range(70_000).map(String),
    ])
    expect(rows).toEqual([[1]])
  })

  it('gives wide numbers, JSON and dates as strings, and the generated key', async () => {
    const { write, read } = await setUp(mysql, { preparedStatements })
    await write('create table wide (id serial, a bigint, b decimal(30, 2), c json, d datetime(3), e blob)')
    const cells = ['9007199254740993', '1234567890123456789012345678.90', '[]', '2020-01-02 03:04:05.678']
    const { insertId } = await write('insert into wide values (null, ?)', [...cells, new Uint8Array([0, 39])])
    expect(insertId).toBe(1n)
    expect((await read('select a, b, c, d, e from wide')).rows).toEqual([[...cells, Buffer.from([0, 39])]])
  })

  it('sorts long texts that differ only near their end', async () => {
    const { read, write } = await setUp(mysql, { preparedStatements })
    await write('create table page (id integer primary key, body text)')
    await write(
      'insert into page values ?',
      ['b', 'a', 'c'].map((last, id) => [id, 'x'.repeat(2000) + last]),
    )
    expect((await read('select id from page order by body')).rows).toEqual([[1], [0], [2]])
  })

  it('runs in UTC and strict mode', async () => {
    const { read, write } = await setUp(mysql, { preparedStatements })
    expect((await read('select @@time_zone')).rows).toEqual([['+00:00']])
    await expect(write('insert into item values (1, ?)', 'x'.repeat(51))).rejects.toMatchObject({
      code: 'out_of_range',
    })
  })

  it('keeps a bounded number of prepared statements', async () => {
    const { engine, read } = await setUp(mysql, { poolSize: 1, preparedStatements })
    const once = (sql: string, ...values: unknown[]) =>
      engine.run(execute('default', { sql, access: 'read', reusable: false }, values))
    const kept = async () => {
      const counts = new Map(
        (await once("show session status like 'Com_stmt%'")).rows.map(([name, count]) => [name, Number(count)]),
      )
      const [prepared = 0, closed = 0, renewed = 0] = ['prepare', 'close', 'reprepare'].map((name) =>
        counts.get(`Com_stmt_${name}`),
      )
      // MySQL prepares a statement again where a value has another type than it guessed.
      return prepared - renewed - closed
    }
    const before = await kept()
    await once('select ?', 1).then(() => read('select 1 in (?)', range(100)))
    expect(await kept()).toBe(before)
    for (const n of range(300)) await read(`select ${n} + ?`, 1)
    expect(await kept()).toBe(preparedStatements ? 256 : 0)
  })
})
