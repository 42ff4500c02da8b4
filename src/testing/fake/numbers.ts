import { snakeCase } from '../../model/naming.js'
import type { Want } from './source.js'

const byName: readonly (readonly [RegExp, number, number])[] = [
  [/(^|_)age$/, 18, 80],
  [/(^|_)year$/, 1950, 2024],
  [/(^|_)(rating|stars)$/, 1, 5],
  [/(^|_)(quantity|count|percent)$/, 1, 20],
  [/(^|_)lat(itude)?$/, -90, 90],
  [/(^|_)(lng|lon|longitude)$/, -180, 180],
]

/** The part of a range to draw from: a plausible one at first, and then ever other ones. */
function rangeFor({ name, attempt, source }: Want, min: number, max: number): [number, number] {
  const [, usualLow = 1, usualHigh = 100] = byName.find(([pattern]) => pattern.test(snakeCase(name))) ?? []
  const reach = attempt < 3 ? undefined : 10 ** source.int(0, 9)
  const low = reach === undefined ? usualLow : attempt >= 20 && attempt % 4 === 0 ? -reach : 0
  const high = reach ?? usualHigh
  if (min >= high) return [min, Math.min(max, min + high - low)]
  if (max <= low) return [Math.max(min, max - (high - low)), max]
  return [Math.max(min, low), Math.min(max, high)]
}

export function fakeInteger(want: Want, min: number, max: number, step = 1): number {
  const [low, high] = rangeFor(want, min, max)
  const first = Math.ceil(low / step)
  return Number((want.source.int(first, Math.max(first, Math.floor(high / step))) * step).toPrecision(16))
}

export function fakeFloat(want: Want, min: number, max: number): number {
  const [low, high] = rangeFor(want, min, max)
  const value = want.source.faker.number.float({ min: low, max: Math.max(low, high) })
  return high - low >= 1 ? Number(value.toFixed(2)) : value
}

export function fakeDecimal(want: Want, precision: number, scale: number): string {
  const largest = 10 ** Math.min(precision - scale, 15) - 1
  const whole = fakeInteger(want, -largest, largest)
  return scale === 0 ? String(whole) : `${whole}.${want.source.faker.string.numeric(scale)}`
}

export function fakeDate({ source: { faker }, name, attempt }: Want, from?: Date, to?: Date): Date {
  if (from && to) return faker.date.between({ from, to })
  if (from) return faker.date.future({ refDate: from })
  if (to) return faker.date.past({ refDate: to })
  const words = snakeCase(name)
  if (attempt >= 3) return faker.date.between({ from: '1950-01-01', to: '2099-01-01' })
  if (/dob|birth|born/.test(words)) return faker.date.birthdate()
  // What expires should not have done so when the test runs.
  if (/expir|due|until|deadline/.test(words)) return faker.date.future({ refDate: '2090-01-01' })
  return faker.date.past({ years: 3 })
}
