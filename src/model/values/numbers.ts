import { InvalidValue } from './invalid-value.js'

/** The integers that an `int` field of each width holds. A wide one stops where `number` stops being exact. */
export const intRanges = {
  32: { min: -(2 ** 31), max: 2 ** 31 - 1 },
  64: { min: Number.MIN_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER },
} as const

/** Checks an integer against its column's range. */
export function parseInteger(input: unknown, bits: 32 | 64): number {
  if (typeof input !== 'number' || !Number.isInteger(input)) throw new InvalidValue('Expected an integer')
  const { min, max } = intRanges[bits]
  if (input < min || input > max) throw new InvalidValue(`Expected an integer from ${min} to ${max}`)
  return input + 0
}

/** Checks a finite number. Negative zero becomes zero, since only some databases keep it. */
export function parseFloating(input: unknown): number {
  if (typeof input !== 'number' || !Number.isFinite(input)) throw new InvalidValue('Expected a finite number')
  return input + 0
}

/** Reads a signed 64-bit integer from a bigint, a string of digits or a safe integer. */
export function parseBigInteger(input: unknown): bigint {
  const exact =
    typeof input === 'bigint' ||
    (typeof input === 'number' && Number.isSafeInteger(input)) ||
    (typeof input === 'string' && /^[+-]?\d{1,100}$/.test(input))
  if (!exact) throw new InvalidValue('Expected an integer; write one past 2^53 as a string')
  const value = BigInt(input)
  if (BigInt.asIntN(64, value) !== value) throw new InvalidValue('Expected an integer that fits in 64 bits')
  return value
}

const decimalPattern = /^([+-]?)(\d{0,1100})(?:\.(\d{0,1100}))?(?:[eE]([+-]?\d{1,3}))?$/

/** Reads a decimal, and writes it with exactly `scale` places. One that would need rounding is refused. */
export function parseDecimal(input: unknown, precision: number, scale: number): string {
  if (typeof input === 'number' && Math.abs(input) > Number.MAX_SAFE_INTEGER) {
    throw new InvalidValue('Expected a decimal number; write one past 2^53 as a string')
  }
  const text = typeof input === 'number' || typeof input === 'bigint' ? String(input) : input
  const [, sign, before = '', after = '', exponent = '0'] =
    (typeof text === 'string' && decimalPattern.exec(text)) || []
  if (!before && !after) throw new InvalidValue('Expected a decimal number')

  const point = before.length + Number(exponent)
  const digits = '0'.repeat(Math.max(0, -point)) + (before + after).padEnd(point, '0')
  const whole = digits.slice(0, Math.max(0, point)).replace(/^0+/, '')
  const fraction = digits.slice(Math.max(0, point))
  if (/[1-9]/.test(fraction.slice(scale))) throw new InvalidValue(`Expected at most ${scale} decimal places`)
  if (whole.length > precision - scale) {
    throw new InvalidValue(`Expected at most ${precision - scale} digits before the decimal point`)
  }
  const negative = sign === '-' && /[1-9]/.test(digits)
  return `${negative ? '-' : ''}${whole || '0'}${scale ? `.${fraction.slice(0, scale).padEnd(scale, '0')}` : ''}`
}

/** Whether a value is a whole number from `min` to `max`. */
export function isWithin(value: number, min: number, max: number): boolean {
  return Number.isInteger(value) && value >= min && value <= max
}
