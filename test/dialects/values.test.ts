import { field } from 'athanor'
import fc from 'fast-check'
import { sql } from 'kysely'
import { describe, expect, it, vi } from 'vitest'
import { parseDecimal } from '../../src/model/values/numbers.js'
import { range } from '../database/fixture.js'
import { databases } from '../support/databases.js'
import { sharedDialect } from './fixture.js'

vi.stubEnv('TZ', 'Pacific/Chatham')

const bytes = (...values: number[]) => new Uint8Array(values)
const wide = field.decimal({ precision: 40, scale: 10 })
const money = field.decimal({ precision: 15, scale: 2 })
const instants = ['0001-01-01T00:00:00.000Z', '0099-02-28T01:02:03.004Z', '1582-10-10T00:00:00.000Z']
  .concat('1969-12-31T23:59:59.999Z', '2024-03-31T02:30:00.500Z', '9999-12-31T23:59:59.999Z')
  .map((text) => new Date(text))

/** Each list is in ascending order. */
const samples = [
  ['string', field.string(), ['', ' ', '007', '1e3', 'B', 'a', 'a\t', 'a ', "a'\\?", 'e', 'é', '\uffee', '😀']],
  [
    'text',
    field.text(),
    ['', `${'x'.repeat(3000)}a`, `${'x'.repeat(3000)}b`, `${'x'.repeat(3000)}c`, 'y'.repeat(70_000)],
  ],
  ['enum', field.enum(['b', 'a', 'B', 'NULL']), ['B', 'NULL', 'a', 'b']],
  [
    'uuid',
    field.uuid(),
    [
      '00000000-0000-1000-8000-ffffffffffff',
      '9fffffff-ffff-1fff-bfff-000000000001',
      'a0000000-0000-1000-8000-000000000000',
    ],
  ],
  ['int', field.int(), [-(2 ** 31), 0, 9, 10, 2 ** 31 - 1]],
  ['64-bit int', field.int({ bits: 64 }), [Number.MIN_SAFE_INTEGER, 2 ** 53 - 2, 2 ** 53 - 1]],
  ['bigint', field.bigint(), [-(2n ** 63n), 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 2n, 2n ** 63n - 1n]],
  [
    'float',
    field.float(),
    [-Number.MAX_VALUE, 0, Number.MIN_VALUE, 0.3, 0.1 + 0.2, 1, 2 ** 60, 1e21, Number.MAX_VALUE],
  ],
  ['boolean', field.boolean(), [false, true]],
  ['decimal', money, ['-9999999999999.99', '-0.01', '0.00', '9.50', '10.00', '9999999999999.98', '9999999999999.99']],
  [
    'wide decimal',
    wide,
    ['-10.0000000000', '-9.0000000000', '0.0000000000', '9.0000000000'].concat(
      ['1', '2', '3'].map((last) => `${'9'.repeat(30)}.000000000${last}`),
    ),
  ],
  ['date', field.date(), ['0001-01-01', '1582-10-10', '1890-09-15', '2024-02-29', '9999-12-31']],
  ['dateTime', field.dateTime(), instants],
  ['bytes', field.bytes(), [bytes(), bytes(0), bytes(0, 0), bytes(39, 92), bytes(255, 254)]],
] as const

describe.each(databases)('values on $name', (database) => {
  database.required()
  const open = sharedDialect(database)

  describe.each(samples)('%s', (name, type, values: readonly unknown[]) => {
    it('reads back as it was written', async () => {
      expect(await (await (await open()).tableOf(type, values)).read()).toStrictEqual(values)
    })

    it('sorts by value', async () => {
      const table = await (await open()).tableOf(type, values.toReversed())
      expect(await table.sorted()).toEqual(values)
      expect([await table.aggregate('min'), await table.aggregate('max')]).toEqual([values[0], values.at(-1)])
    })

    it('compares exactly, alone and in a list', async () => {
      const { where, comparison, among } = await (await open()).tableOf(type, values)
      for (const [at, value] of values.entries()) {
        expect(await where(comparison('=', value))).toEqual([value])
        expect(await where(comparison('>', value))).toEqual(values.slice(at + 1))
        expect(await where(among([value]))).toEqual([value])
        expect(await where(among([value, value]))).toEqual([value])
      }
    })

    it('is found by a long list', async () => {
      const { where, among } = await (await open()).tableOf(type, values)
      const length = ['bigint', 'wide decimal', 'bytes'].includes(name) ? 70_000 : 1500
      const [first, other] = [values[0], name === 'text' ? values[1] : values.at(-1)]
      expect(await where(among([first, ...range(length).map(() => other)]))).toEqual([first, other])
    })

    it('serves as a key, with a unique index', async () => {
      const short = values.filter((value) => String(value).length < 200)
      const { where, comparison } = await (await open()).tableOf(type.unique(), short)
      expect(await where(comparison('=', short[0]))).toEqual([short[0]])
    })

    it("serves as a column's default", async () => {
      const { tableOf, run } = await open()
      for (const value of values.filter((value) => String(value).length < 200)) {
        const { table, read } = await tableOf(type.default(value as never), [])
        await run(sql`insert into ${table} (id) values (1)`)
        expect(await read()).toEqual([value])
      }
    })

    if (database.kind === 'postgres')
      it('reads back from inside a nested relation', async () => {
        const { tableOf, dialect, cells } = await open()
        const { table, column, type: scalar } = await tableOf(type, values)
        const [json] = await cells(sql`select ${dialect.nest?.([column, sql`null`], sql`from ${table} order by id`)}`)
        const rows: [string, null][] = JSON.parse(String(json))
        expect(rows.map(([cell, none]) => [dialect.codec(scalar).decode(cell), none])).toEqual(
          values.map((v) => [v, null]),
        )
      })
  })

  it('keeps any JSON', async () => {
    const deep = range(99).reduce<unknown>((inner) => [inner], [])
    const values = [[], {}, null, '', '12', 'null', 12, 1e300, 0.1 + 0.2, true, deep, { 'a"\\': ['😀', '?'] }]
    expect(await (await (await open()).tableOf(field.json(), values)).read()).toStrictEqual(values)
  })

  it('keeps and finds any double', async () => {
    const doubles = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 1, numRuns: 500 })
    const values = doubles.map((value) => value + 0)
    const { where, among } = await (await open()).tableOf(field.float(), values)
    expect(await where(among(values))).toEqual(values)
  })

  it.each([0, 7, 15])('keeps and finds any decimal of 15 digits, %i of them places', async (scale) => {
    const units = fc.sample(fc.bigInt(1n - 10n ** 15n, 10n ** 15n - 1n), { seed: 2, numRuns: 500 })
    const values = units.map((unit) => parseDecimal(`${unit}e-${scale}`, 15, scale))
    const { where, among } = await (await open()).tableOf(field.decimal({ precision: 15, scale }), values)
    expect(await where(among(values))).toEqual(values)
  })

  it('refuses to round an int past 2^53', async () => {
    const { tableOf, run } = await open()
    const { table, read } = await tableOf(field.int({ bits: 64 }), [])
    await run(sql`insert into ${table} values (1, 9007199254740993)`)
    await expect(read()).rejects.toMatchObject({ code: 'unsafe_integer' })
  })

  describe('arithmetic', () => {
    it.each([
      [money, '0.10', '0.20', '0.30'],
      [money, '9999999999999.98', '0.01', '9999999999999.99'],
      [wide, `${'1'.repeat(30)}.0000000001`, '-0.0000000002', `${'1'.repeat(29)}0.9999999999`],
      [field.bigint(), 2n ** 62n, 2n ** 53n + 1n, 2n ** 62n + 2n ** 53n + 1n],
      [field.int({ bits: 64 }), 2 ** 53 - 2, 1, 2 ** 53 - 1],
      [field.int({ bits: 64 }), 2 - 2 ** 53, -1, 1 - 2 ** 53],
      [field.int(), 1, -3, -2],
      [field.float(), 0.1, 0.2, 0.1 + 0.2],
    ])('adds exactly, and leaves null alone (%#)', async (type, start, amount, result) => {
      const { add, read, where, comparison } = await (await open()).tableOf(type.nullable(), [start, undefined])
      await add(amount)
      expect(await read()).toEqual([result, undefined])
      expect(await where(comparison('=', result))).toEqual([result])
    })

    it.each([
      [money, '9999999999999.99', '0.01'],
      [wide, `-${'9'.repeat(30)}.9999999999`, '-0.0000000001'],
      [field.bigint(), 2n ** 63n - 1n, 1n],
      [field.bigint(), -(2n ** 63n), -1n],
      [field.int({ bits: 64 }), 2 ** 53 - 1, 1],
      [field.int({ bits: 64 }), 1 - 2 ** 53, -1],
      [field.int(), 2 ** 31 - 1, 1],
      [field.float(), Number.MAX_VALUE, Number.MAX_VALUE],
    ])('refuses a result that does not fit (%#)', async (type, start, amount) => {
      const { add, read } = await (await open()).tableOf(type, [start])
      await expect(add(amount)).rejects.toMatchObject({ name: 'OutOfRangeError', code: 'out_of_range' })
      expect(await read()).toEqual([start])
    })

    it.each([
      [money, range(1000).map(() => '0.10'), '100.00'],
      [money, range(1000).map(() => '9999999999999.99'), '9999999999999990.00'],
      [wide, [`${'9'.repeat(30)}.0000000001`, '1.0000000001'], `1${'0'.repeat(30)}.0000000002`],
      [field.bigint(), [2n ** 63n - 1n, 2n ** 63n - 1n], 2n ** 64n - 2n],
      [field.int(), [2 ** 31 - 1, 2 ** 31 - 1], 2 ** 32 - 2],
      [money.nullable(), [undefined], null],
      [wide, [], null],
    ])('sums exactly, past the width of the column (%#)', async (type, values, sum) => {
      expect(await (await (await open()).tableOf(type, values)).aggregate('sum')).toBe(sum)
    })

    it.each([
      [field.int().nullable(), [1, 0, 0, undefined], 1 / 3],
      [money, ['0.10', '0.20', '0.70'], 1 / 3],
      [field.bigint(), [], null],
    ])('averages to the full precision of a number (%#)', async (type, values, average) => {
      expect(await (await (await open()).tableOf(type, values)).aggregate('avg')).toBe(average)
    })
  })
})
