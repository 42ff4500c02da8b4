import { AthanorError } from 'athanor'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { decimalDecoder, decodeBigInt, decodeFloat, decodeInt } from '../../src/database/dialects/cells/numbers.js'
import { decodeDate, decodeDateTime } from '../../src/database/dialects/cells/times.js'
import { fillPlaceholders } from '../../src/database/dialects/mysql/placeholders.js'
import { checkOf, constantOf, type Quoting, tokensOf } from '../../src/database/dialects/sql-tokens.js'
import { seeded } from './seeded.js'
import { damaged, storableText, wildText } from './wild.js'

const quotings = fc.constantFrom<Quoting>('standard', 'brackets', 'backslashes')
const inQuotes = (text: string, quote: string) => quote + text.replaceAll(quote, quote + quote) + quote
const literal = (text: string, quoting: Quoting) =>
  inQuotes(quoting === 'backslashes' ? text.replaceAll('\\', '\\\\') : text, "'")

it('reads any default and any list of choices back from the SQL that a server prints', () => {
  const texts = fc.array(storableText, { minLength: 1, maxLength: 3 })
  const property = fc.property(
    quotings,
    storableText,
    texts,
    fc.constantFrom('', '::text'),
    (quoting, column, values, cast) => {
      const literals = values.map((value) => literal(value, quoting) + cast)
      expect(literals.map((sql) => constantOf(`(${sql})`, quoting))).toEqual(values)
      const sql = `(${inQuotes(column, quoting === 'backslashes' ? '`' : '"')} /* ' */ in (${literals.join(', ')}))`
      expect(checkOf(undefined, sql, quoting).choices).toEqual({ column, values })
    },
  )
  fc.assert(property, seeded(200))
})

it('splits any text into tokens that follow one another', () => {
  const property = fc.property(
    quotings,
    damaged(fc.constant(`select 'a''b', "c", [d] -- e\n/* f */ from g`)),
    (quoting, sql) => {
      const bounds = tokensOf(sql, quoting).flatMap(({ start, end }) => [start, end])
      expect([0, ...bounds, sql.length]).toEqual([0, ...bounds, sql.length].sort((a, b) => a - b))
    },
  )
  fc.assert(property, seeded(100))
})

it("fills MySQL's placeholders, and no question mark in a text, a name or a comment", () => {
  const inert = fc.oneof(
    storableText.map((text) => literal(`${text}?`, 'backslashes')),
    storableText.map((text) => inQuotes(`${text}?`, '`')),
    storableText.map((text) => `/* ${text.replaceAll('*', '')}? */`),
    storableText.map((text) => `-- ${text.replaceAll('\n', '')}?\n`),
  )
  const property = fc.property(inert, inert, storableText, (before, after, value) => {
    expect(fillPlaceholders(`${before} ? ${after}`, [value], String)).toBe(`${before} ${value} ${after}`)
  })
  fc.assert(property, seeded(200))
})

it('reads a stored instant under any offset', () => {
  const instants = fc.date({ min: new Date('0001-01-03Z'), max: new Date('9999-12-29Z'), noInvalidDate: true })
  const property = fc.property(
    instants,
    fc.integer({ min: -959, max: 959 }),
    fc.constantFrom('T', ' '),
    (instant, minutes, gap) => {
      const local = new Date(instant.getTime() + minutes * 60_000).toISOString().replace('T', gap).slice(0, -1)
      const offset = new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16)
      expect(decodeDateTime(`${local}999${minutes < 0 ? '-' : '+'}${offset}`)).toEqual(instant)
    },
  )
  fc.assert(property, seeded(200))
})

it('reads any cell as a value, or says that it cannot', () => {
  const decoders = fc.constantFrom<(cell: unknown) => unknown>(
    decodeInt,
    decodeBigInt,
    decodeFloat,
    decimalDecoder(2),
    decodeDate,
    decodeDateTime,
  )
  const cells = fc.oneof(
    wildText,
    fc.double(),
    fc.bigInt(),
    damaged(fc.constantFrom('-12.50', '2020-02-29 10:00:00.5+01')),
  )
  const property = fc.property(decoders, cells, (decode, cell) => {
    let value: unknown
    try {
      value = decode(cell)
    } catch (error) {
      expect(error).toBeInstanceOf(AthanorError)
      return
    }
    expect(String(value)).not.toMatch(/NaN|Invalid|Infinity|undefined/)
  })
  fc.assert(property, seeded(500))
})
