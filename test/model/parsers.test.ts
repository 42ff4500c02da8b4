import { DefaultBase, field, ValidationError } from 'athanor'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'

class Sample extends DefaultBase('Sample', {
  id: field.int().primaryKey().default(1),
  day: field.date().nullable(),
  at: field.dateTime().nullable(),
  amount: field.decimal({ precision: 30, scale: 4 }).nullable(),
}) {}

function parse(name: 'day' | 'at' | 'amount', input: unknown) {
  try {
    return new Sample({ [name]: input })[name]
  } catch (error) {
    if (error instanceof ValidationError) return 'refused'
    throw error
  }
}

const seeded = { seed: 1890, numRuns: 1000 }
const between = (min: number, max: number) => fc.integer({ min, max })
const pad = (value: number | bigint, width = 2) => String(value).padStart(width, '0')
const instants = fc.date({ min: new Date('0001-01-03Z'), max: new Date('9999-12-29Z'), noInvalidDate: true })

describe('a date', () => {
  it('is accepted exactly where the calendar has it', () => {
    const years = fc.oneof(between(1, 9999), fc.constantFrom(1900, 2000, 2024))
    const property = fc.property(years, between(0, 13), between(0, 32), (year, month, day) => {
      const date = new Date(0)
      date.setUTCFullYear(year, month - 1, day)
      const expected = date.getUTCMonth() === month - 1 ? date.toISOString().slice(0, 10) : 'refused'
      expect(parse('day', `${pad(year, 4)}-${month}-${day}`)).toBe(expected)
    })
    fc.assert(property, seeded)
  })

  it.each([new Date(0), '0000-01-01', '2020-01-01T00:00:00Z', '2020-01-01\n', 20200101])('refuses %j', (input) => {
    expect(parse('day', input)).toBe('refused')
  })
})

describe('a dateTime', () => {
  it('is the same instant under any offset', () => {
    const property = fc.property(
      instants,
      between(-1439, 1439),
      fc.constantFrom(':', ''),
      (instant, minutes, colon) => {
        const local = new Date(instant.getTime() + minutes * 60_000).toISOString().slice(0, -1)
        const size = Math.abs(minutes)
        expect(
          parse('at', `${local}${minutes < 0 ? '-' : '+'}${pad(Math.floor(size / 60))}${colon}${pad(size % 60)}`),
        ).toEqual(instant)
      },
    )
    fc.assert(property, seeded)
  })

  it('is UTC with no offset, and drops digits past the millisecond', () => {
    const property = fc.property(instants, between(0, 999_999), (instant, extra) => {
      expect(parse('at', `${instant.toISOString().slice(0, -1).replace('T', ' ')}${extra}`)).toEqual(instant)
    })
    fc.assert(property, seeded)
  })

  it.each(['2021-02-30T00:00Z', '2021-01-01T24:00Z', '9999-12-31T23:00-02:00', new Date(Number.NaN), 0])(
    'refuses %j',
    (input) => {
      expect(parse('at', input)).toBe('refused')
    },
  )
})

describe('a decimal', () => {
  it('is exact or refused, and never rounded', () => {
    const property = fc.property(fc.bigInt(-(10n ** 32n), 10n ** 32n), between(-8, 4), (digits, exponent) => {
      const scaled = (digits < 0n ? -digits : digits) * 10n ** BigInt(exponent + 8)
      const units = scaled / 10_000n
      const fits = scaled % 10_000n === 0n && units < 10n ** 30n
      const expected = `${digits < 0n ? '-' : ''}${units / 10_000n}.${pad(units % 10_000n, 4)}`
      expect(parse('amount', `${digits}e${exponent}`)).toBe(fits ? expected : 'refused')
      if (fits) expect(parse('amount', expected)).toBe(expected)
    })
    fc.assert(property, seeded)
  })

  it('reads a number as it prints', () => {
    fc.assert(
      fc.property(fc.integer(), (units) => parse('amount', units / 10_000) === (units / 10_000).toFixed(4)),
      seeded,
    )
  })

  it.each(['', '.', '1e', '0x10', ' 1', Number.NaN, 2 ** 53, 0.1 + 0.2])('refuses %j', (input) => {
    expect(parse('amount', input)).toBe('refused')
  })
})
