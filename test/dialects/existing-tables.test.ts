import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { standardCodec } from '../../src/database/dialects/cells/codecs.js'
import type { Scalar } from '../../src/model/scalar.js'
import { databases, type Kind } from '../support/databases.js'
import { sharedDialect } from './fixture.js'

const money: Scalar = { kind: 'decimal', precision: 10, scale: 2 }
const text: Scalar = { kind: 'text' }
const instant: Scalar = { kind: 'dateTime' }
const boolean: Scalar = { kind: 'boolean' }
const int: Scalar = { kind: 'int', bits: 64 }
const noon = new Date('2009-01-02T12:00:00Z')

/** A column's type, a value in SQL, the type of the field, and what is read. */
const columns: Record<Kind, [string, string, Scalar, unknown][]> = {
  sqlite: [
    ['real', '1.98', money, '1.98'],
    ['json', "'12'", { kind: 'json' }, 12],
    ['boolean', 'true', boolean, true],
  ],
  postgres: [
    ['timestamp', "'2009-01-02 12:00:00'", instant, noon],
    ['numeric(12, 4)', '1.5', money, '1.50'],
    ['smallint', '1', boolean, true],
    ['bit(1)', "b'0'", boolean, false],
    ['int4', '7', int, 7],
    ['inet', "'10.0.0.1'", text, '10.0.0.1'],
    ['mood', "'calm'", { kind: 'enum', values: ['calm'] }, 'calm'],
    ['varchar(36)', "'a0000000-0000-1000-8000-000000000000'", { kind: 'uuid' }, 'a0000000-0000-1000-8000-000000000000'],
  ],
  mysql: [
    ['datetime', "'2009-01-02 12:00:00'", instant, noon],
    ['timestamp(6)', "'2009-01-02 12:00:00'", instant, noon],
    ['decimal(12, 4)', '1.5', money, '1.50'],
    ['bit(1)', "b'1'", boolean, true],
    ['tinyint', '0', boolean, false],
    ['int unsigned', '7', int, 7],
    ['varchar(9) character set latin1', "'é'", text, 'é'],
    ['varbinary(9)', "'é'", text, 'é'],
  ],
}

describe.each(databases)('existing tables on $name', (database) => {
  database.required()
  const open = sharedDialect(database)

  it.each(columns[database.kind])('reads, finds and writes a column of the type %s', async (name, held, type, read) => {
    const { run, cells, dialect, value } = await open()
    const { encode, decode } = dialect.codec(type)
    const table = sql.id(`of ${name}`)
    if (name === 'mood') await run(sql`create type mood as enum ('calm')`)
    await run(sql`create table ${table} (v ${sql.raw(name)})`)
    await run(sql`insert into ${table} values (${sql.raw(held)}), (${value(read, type)})`)
    const equal = sql`${dialect.comparable(sql`v`, type)} = ${dialect.comparable(value(read, type), type)}`
    const listed = dialect.inList(sql`v`, sql`${dialect.list([encode(read)], type)}`, type)
    const conditions = type.kind === 'json' ? [sql`true`] : [equal, listed]
    if (typeof read === 'string' && type.kind !== 'decimal') {
      const pattern = sql`${dialect.pattern(read, 'startsWith')}`
      conditions.push(dialect.matches(sql`v`, pattern, false), dialect.matches(sql`v`, pattern, true))
    }
    const found = await cells(sql`select v from ${table} where ${sql.join(conditions, sql` and `)}`)
    expect(found.map(decode)).toEqual([read, read])
  })
})

describe('decoders', () => {
  it.each<[Scalar, unknown, unknown]>([
    [instant, '2009-01-02 12:00:00', noon],
    [instant, '2009-01-02T12:00', noon],
    [instant, '2009-01-02 17:30:00+05:30', noon],
    [instant, '2009-01-02 04:00:00.000-08', noon],
    [instant, '2009-01-02 12:00:00.123999+00', new Date('2009-01-02T12:00:00.123Z')],
    [instant, '0001-01-02', new Date('0001-01-02T00:00:00Z')],
    [{ kind: 'date' }, '2009-01-02 00:00:00', '2009-01-02'],
    [money, 0.1 + 0.2, '0.30'],
    [money, 3n, '3.00'],
    [money, '-0.00', '0.00'],
    [money, 12_345_678_901_234.56, '12345678901234.56'],
    [int, '12.00', 12],
    [text, 12n, '12'],
  ])('read %j from %s', (type, cell, value) => {
    expect(standardCodec(type).decode(cell)).toEqual(value)
  })

  it.each<[Scalar, unknown]>([
    [instant, '0000-00-00 00:00:00'],
    [instant, '2023-02-29 12:00:00'],
    [instant, '2023-02-28 25:00:00'],
    [instant, '0044-03-15 12:00:00+00 BC'],
    [instant, 'infinity'],
    [instant, 1_230_897_600n],
    [{ kind: 'date' }, '2009-01-02 12:00:00'],
    [money, '1.005'],
    [money, 1.005],
    [money, 'NaN'],
    [int, '1.5'],
    [int, 1.5],
    [int, '0x10'],
    [{ kind: 'bigint' }, 2 ** 60],
    [{ kind: 'float' }, 'Infinity'],
    [{ kind: 'uuid' }, 'secret'],
    [boolean, 'secret'],
    [{ kind: 'json' }, '{secret'],
  ])('refuse %j from %s, and do not quote it', (type, cell) => {
    const failure = { code: 'unreadable_value', message: expect.not.stringContaining(String(cell)) }
    expect(() => standardCodec(type).decode(cell)).toThrow(expect.objectContaining(failure))
  })
})
