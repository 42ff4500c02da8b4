import type { ZodType } from 'zod'
import { parseDate, parseDateTime } from './values/dates.js'
import { InvalidValue } from './values/invalid-value.js'
import { parseJson } from './values/json.js'
import { isWithin, parseBigInteger, parseDecimal, parseFloating, parseInteger } from './values/numbers.js'
import { parseBase64, parseChoice, parseText, parseUuid } from './values/text.js'

/** A built-in type of value. Every field is one of these in its column, and one of these in JSON. */
export type Scalar =
  | { readonly kind: 'string'; readonly max: number }
  | { readonly kind: 'enum'; readonly values: readonly string[] }
  | { readonly kind: 'int'; readonly bits: 32 | 64 }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'json'; readonly schema?: ZodType | undefined }
  | { readonly kind: 'text' | 'uuid' | 'float' | 'boolean' | 'bigint' | 'date' | 'dateTime' | 'bytes' }

/** The name of a built-in field type. */
export type ScalarKind = Scalar['kind']

/** Every built-in field type. */
export const scalarKinds: readonly ScalarKind[] = [
  'string',
  'text',
  'uuid',
  'enum',
  'int',
  'float',
  'boolean',
  'bigint',
  'decimal',
  'date',
  'dateTime',
  'json',
  'bytes',
]

function parseBoolean(input: unknown): boolean {
  if (typeof input !== 'boolean') throw new InvalidValue('Expected true or false')
  return input
}

function parseBytes(input: unknown): Uint8Array {
  if (!(input instanceof Uint8Array)) throw new InvalidValue('Expected a Uint8Array')
  return input
}

/** The function that checks a value and gives its one stored form. It throws `InvalidValue`. */
export function parserFor(scalar: Scalar): (input: unknown) => unknown {
  switch (scalar.kind) {
    case 'string':
      return (input) => parseText(input, scalar.max)
    case 'text':
      return (input) => parseText(input)
    case 'uuid':
      return parseUuid
    case 'enum':
      return (input) => parseChoice(input, scalar.values)
    case 'int':
      return (input) => parseInteger(input, scalar.bits)
    case 'float':
      return parseFloating
    case 'boolean':
      return parseBoolean
    case 'bigint':
      return parseBigInteger
    case 'decimal':
      return (input) => parseDecimal(input, scalar.precision, scalar.scale)
    case 'date':
      return parseDate
    case 'dateTime':
      return parseDateTime
    case 'json':
      return (input) => parseJson(input, scalar.schema)
    case 'bytes':
      return parseBytes
  }
}

/** What is wrong with a scalar's parameters, if anything. The limits are those that all three databases share. */
export function faultIn(scalar: Scalar): string | undefined {
  if (scalar.kind === 'string' && !isWithin(scalar.max, 1, 16_000)) {
    return 'needs a max from 1 to 16000. For longer text, use field.text()'
  }
  if (scalar.kind === 'decimal' && !isWithin(scalar.precision, 1, 65)) return 'needs a precision from 1 to 65'
  if (scalar.kind === 'decimal' && !isWithin(scalar.scale, 0, Math.min(30, scalar.precision))) {
    return 'needs a scale from 0 to 30, and no more than its precision'
  }
  if (scalar.kind === 'int' && scalar.bits !== 32 && scalar.bits !== 64) return 'needs 32 or 64 bits'
  if (scalar.kind === 'enum') {
    const { values } = scalar
    const strings = Array.isArray(values) && values.length > 0 && values.every((value) => typeof value === 'string')
    if (!strings || new Set(values).size < values.length) return 'needs a list of one or more distinct strings'
  }
  return undefined
}

/** Whether values of the scalar are text that can be searched. */
export function isTextual({ kind }: Scalar): boolean {
  return kind === 'string' || kind === 'text' || kind === 'enum'
}

/** Whether values of the scalar can be added up. */
export function isNumeric({ kind }: Scalar): boolean {
  return kind === 'int' || kind === 'float' || kind === 'bigint' || kind === 'decimal'
}

/** Writes a scalar's value in its JSON form. */
export function toJsonValue({ kind }: Scalar, value: unknown): unknown {
  if (kind === 'json') return value
  if (typeof value === 'bigint') return String(value)
  if (value instanceof Date) return value.toISOString()
  return value instanceof Uint8Array ? Buffer.from(value).toString('base64') : value
}

/** Undoes `toJsonValue`, and checks the result. */
export function fromJsonValue(scalar: Scalar, json: unknown): unknown {
  const isBase64 = scalar.kind === 'bytes' && typeof json === 'string'
  return parserFor(scalar)(isBase64 ? parseBase64(json) : json)
}
