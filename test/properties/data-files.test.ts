import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { field, IdentityBase } from 'athanor'
import fc from 'fast-check'
import iconv from 'iconv-lite'
import { expect, it } from 'vitest'
import { DataError } from '../../src/data/data-error.js'
import { load } from '../../src/data/load.js'
import type { LoadOptions } from '../../src/data/load-options.js'
import { isoText } from '../../src/data/read/date-text.js'
import { NumberReader } from '../../src/data/read/number-text.js'
import { parseDateTime } from '../../src/model/values/dates.js'
import { InvalidValue } from '../../src/model/values/invalid-value.js'
import { dumped } from '../data/files.js'
import { sqlite, temporaryFolder } from '../support/databases.js'
import { seeded } from './seeded.js'
import { damaged, storableText } from './wild.js'

class Item extends IdentityBase('Item', {
  title: field.text(),
  big: field.bigint(),
  price: field.decimal({ precision: 30, scale: 2 }),
  at: field.dateTime(),
  flag: field.boolean(),
  extra: field.json(),
}) {}

const db = await sqlite.open([Item], { url: 'sqlite::memory:' })
const folder = temporaryFolder()

async function read(name: string, content: string | Uint8Array, options?: LoadOptions) {
  await db.query.deleteFrom('item').execute()
  writeFileSync(join(folder, name), content)
  await load(db, [join(folder, name)], options)
  return JSON.parse(JSON.stringify(await db.repository(Item).list({ orderBy: { id: 'asc' } })))
}

const instants = fc.date({ min: new Date('1000-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })
const item = fc.record({
  title: storableText,
  big: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
  price: fc.bigInt(-(10n ** 27n), 10n ** 27n).map((whole) => `${whole}.25`),
  at: instants.map((date) => date.toISOString()),
  flag: fc.boolean(),
  extra: fc.array(
    fc.oneof(
      storableText,
      fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    ),
    { maxLength: 3 },
  ),
})
const items = fc
  .array(item, { minLength: 1, maxLength: 3 })
  .map((rows) => rows.map((row, at) => ({ id: at + 1, ...row })))

function csvOf(rows: object[], delimiter = ',', newline = '\n') {
  const cellOf = (value: unknown) => {
    const text = typeof value === 'string' ? value : JSON.stringify(value)
    return /["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text
  }
  const lines = [Object.keys(rows[0] ?? {}), ...rows.map((row) => Object.values(row).map(cellOf))]
  return lines.map((cells) => cells.join(delimiter) + newline).join('')
}

const linesOf = (rows: object[]) => rows.map((row) => JSON.stringify(row)).join('\n')
const formats = fc.oneof(
  fc
    .tuple(fc.constantFrom(...',;\t|'), fc.constantFrom('\n', '\r\n', '\r'))
    .map(([delimiter, newline]) => ({ name: 'items.csv', write: (rows: object[]) => csvOf(rows, delimiter, newline) })),
  fc.constantFrom(
    { name: 'items.jsonl', write: linesOf },
    { name: 'items.json', write: (rows: object[]) => JSON.stringify(rows, null, 2) },
    { name: 'all.json', write: (rows: object[]) => JSON.stringify({ items: rows }) },
  ),
)

it('loads any rows as they were written, in any format and Unicode encoding', async () => {
  const encodings = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32le')
  const property = fc.asyncProperty(items, formats, encodings, async (rows, { name, write }, encoding) => {
    expect(await read(name, iconv.encode(write(rows), encoding, { addBOM: true }))).toEqual(rows)
  })
  await fc.assert(property, seeded(50))
})

it('loads rows that can be read from a damaged file or dump, or says what is wrong and stores nothing', async () => {
  const [rows = []] = fc.sample(items, seeded(1))
  await read('items.jsonl', linesOf(rows))
  const files = fc.oneof(
    fc.record({ name: fc.constant('dump.jsonl'), text: damaged(fc.constant(await dumped(db))) }),
    fc
      .tuple(items, formats)
      .chain(([some, { name, write }]) =>
        fc.record({ name: fc.constant(name), text: damaged(fc.constant(write(some))) }),
      ),
  )
  const property = fc.asyncProperty(
    files,
    fc.constantFrom<BufferEncoding>('utf8', 'utf8', 'latin1', 'utf16le'),
    async ({ name, text }, encoding) => {
      await read(name, Buffer.from(text, encoding)).catch(async (error) => {
        if (!(error instanceof DataError)) throw error
        expect(await db.repository(Item).count()).toBe(0)
      })
    },
  )
  await fc.assert(property, seeded(120))
})

function orRefused<Value>(attempt: () => Value) {
  try {
    return attempt()
  } catch (error) {
    if (error instanceof InvalidValue && /Say which/.test(error.message)) return undefined
    throw error
  }
}

it('reads a number as any country prints it, or asks which the decimal mark is', () => {
  const styles = fc.constantFrom(
    ...['en-US', 'en-IN', 'de-CH'].map((locale) => ({ locale, mark: 'point' as const })),
    ...['de-DE', 'fr-FR', 'sv-SE'].map((locale) => ({ locale, mark: 'comma' as const })),
  )
  const property = fc.property(
    styles,
    fc.integer(),
    fc.nat(4),
    fc.boolean(),
    ({ locale, mark }, units, places, useGrouping) => {
      const number = units / 10 ** places
      const text = number.toLocaleString(locale, { minimumFractionDigits: places, useGrouping })
      expect(Number(new NumberReader(mark, false).read(text, false))).toBe(number)
      expect([undefined, number.toFixed(places)]).toContain(
        orRefused(() => new NumberReader(undefined, false).read(text, false)),
      )
      const scientific = number.toLocaleString(locale, { notation: 'scientific', maximumFractionDigits: 9 })
      if (scientific.includes('E'))
        expect(Number(new NumberReader(undefined, false).read(scientific, false))).toBe(number)
    },
  )
  fc.assert(property, seeded(300))
})

it('reads a time as any country prints it, or asks which the month is', () => {
  const orders = {
    'en-US': 'mdy',
    'en-GB': 'dmy',
    'de-DE': 'dmy',
    'fr-FR': 'dmy',
    'sv-SE': 'dmy',
    'ja-JP': 'mdy',
  } as const
  const months = (locale: string) =>
    locale.startsWith('en') ? (['numeric', 'short', 'long'] as const) : (['numeric'] as const)
  const parts = {
    year: 'numeric',
    day: 'numeric',
    hour: 'numeric',
    minute: 'numeric',
    second: 'numeric',
    timeZone: 'UTC',
  } as const
  const styles = Object.entries(orders).flatMap(([locale, order]) =>
    months(locale).map((month) => ({ order, format: new Intl.DateTimeFormat(locale, { ...parts, month }) })),
  )
  const property = fc.property(fc.constantFrom(...styles), instants, ({ order, format }, instant) => {
    const readAs = (stated: LoadOptions['dates']) => {
      const { day, time } = isoText(format.format(instant), stated)
      return parseDateTime(day + time).getTime()
    }
    const expected = Math.floor(instant.getTime() / 1000) * 1000
    expect(readAs(order)).toBe(expected)
    expect([undefined, expected]).toContain(orRefused(() => readAs(undefined)))
  })
  fc.assert(property, seeded(300))
})
