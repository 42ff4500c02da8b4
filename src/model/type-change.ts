import { isNumeric, isTextual, parserFor, type Scalar } from './scalar.js'
import { InvalidValue } from './values/invalid-value.js'
import { parseDecimal } from './values/numbers.js'

const plainNumber = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/

/** A type in a few words, for messages. */
export function describeType(type: Scalar): string {
  if (type.kind === 'string') return `string(${type.max})`
  if (type.kind === 'enum') return `enum(${type.values.map((value) => JSON.stringify(value)).join(', ')})`
  if (type.kind === 'int') return type.bits === 64 ? 'int(64 bits)' : 'int'
  return type.kind === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : type.kind
}

/** The most digits before the point, and the digits after it, of a type of exact numbers. */
function digitsOf(type: Scalar): [whole: number, places: number] | undefined {
  if (type.kind === 'decimal') return [type.precision - type.scale, type.scale]
  if (type.kind === 'int') return [type.bits === 32 ? 10 : 16, 0]
  return type.kind === 'bigint' ? [19, 0] : undefined
}

/** The most characters in a value, for a type whose values every database writes alike as text. */
function textLength(type: Scalar): number | undefined {
  const digits = digitsOf(type)
  if (digits) return digits[0] + digits[1] + '-0.'.length
  if (type.kind === 'string') return type.max
  if (type.kind === 'enum') return Math.max(...type.values.map((value) => [...value].length))
  return { text: Number.POSITIVE_INFINITY, uuid: 36, date: 10 }[type.kind as string]
}

/** Whether values of one type can become values of another, in the same way on every database. */
export function isConvertible(from: Scalar, to: Scalar): boolean {
  if (from.kind === to.kind || (isNumeric(from) && isNumeric(to))) return true
  if (isTextual(from) && to.kind === 'json') return true
  if (from.kind === 'json') return isTextual(to)
  if ((isTextual(from) && textLength(to)) || (isTextual(to) && textLength(from))) return true
  return ['boolean,int', 'date,dateTime'].includes([from.kind, to.kind].sort().join())
}

/** Whether every value of one type is sure to fit another. */
export function isWidening(from: Scalar, to: Scalar): boolean {
  const [whole = Number.NaN, places = Number.NaN] = digitsOf(from) ?? []
  switch (to.kind) {
    case 'text':
      return isConvertible(from, to)
    case 'string':
      return (textLength(from) ?? Number.NaN) <= to.max
    case 'enum':
      return from.kind === 'enum' && from.values.every((value) => to.values.includes(value))
    case 'int':
      return from.kind === 'boolean' || (from.kind === 'int' && from.bits <= to.bits)
    case 'bigint':
      return from.kind === 'bigint' || (places === 0 && whole <= 18)
    case 'decimal':
      return whole <= to.precision - to.scale && places <= to.scale
    case 'float':
      return from.kind === 'float' || from.kind === 'int' || whole + places <= 15
    case 'dateTime':
      return from.kind === 'date' || from.kind === 'dateTime'
    default:
      return from.kind === to.kind
  }
}

function toNumber(value: unknown, to: Scalar): unknown {
  if (typeof value === 'string' && !plainNumber.test(value))
    throw new InvalidValue('Expected a number, in plain digits')
  const text = typeof value === 'boolean' ? String(Number(value)) : String(value)
  if (to.kind === 'decimal') return text
  if (to.kind === 'float') {
    if (parseDecimal(String(Number(text)), 200, 100) === parseDecimal(text, 200, 100)) return Number(text)
    throw new InvalidValue('Expected a number that a float holds exactly')
  }
  // The databases disagree on whether a float past 2^53 stands for its shortest digits or for its exact value.
  if (typeof value === 'number' && !Number.isSafeInteger(value))
    throw new InvalidValue('Expected an integer up to 2^53')
  const digits = parseDecimal(text, 200, 0)
  return to.kind === 'int' ? Number(digits) : digits
}

function reshape(value: unknown, from: Scalar, to: Scalar): unknown {
  if (isNumeric(to)) return toNumber(value, to)
  if (to.kind === 'boolean') return value === 0 || value === 1 ? value === 1 : value
  if (to.kind === 'dateTime') return from.kind === 'date' ? new Date(`${value}T00:00:00Z`) : value
  if (from.kind === 'dateTime') return (value as Date).toISOString().replace('T00:00:00.000Z', '')
  if (from.kind === 'json') return JSON.stringify(value)
  if (to.kind !== 'json') return String(value)
  try {
    return JSON.parse(String(value))
  } catch {
    throw new InvalidValue('Expected the text of JSON')
  }
}

/** The same value in another type. It throws `InvalidValue` rather than cut, round or respell it. */
export function convertValue(value: unknown, from: Scalar, to: Scalar): unknown {
  if (!isConvertible(from, to)) {
    throw new InvalidValue(`No ${from.kind} can become a ${to.kind}. Add a new column, and fill it in a data step`)
  }
  const converted = parserFor(to)(reshape(value, from, to))
  const mustReadBack = isTextual(from) && to.kind !== 'decimal' && to.kind !== 'json'
  if (mustReadBack && String(converted) !== value) throw new InvalidValue(`Expected the usual spelling of a ${to.kind}`)
  return converted
}
