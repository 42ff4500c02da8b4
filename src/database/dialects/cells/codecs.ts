import type { Scalar, ScalarKind } from '../../../model/scalar.js'
import { formatInstant } from '../../../model/values/instant-text.js'
import type { Codec } from '../dialect.js'
import { decimalDecoder, decodeBigInt, decodeFloat, decodeInt } from './numbers.js'
import { decodeDate, decodeDateTime } from './times.js'
import { unreadable } from './unreadable.js'

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

const booleans = new Map<unknown, boolean>([
  ...[1n, 1, 't', '1', 'true'].map((cell) => [cell, true] as const),
  ...[0n, 0, 'f', '0', 'false'].map((cell) => [cell, false] as const),
])

function unchanged(value: unknown): unknown {
  return value
}

function decodeText(cell: unknown): string {
  if (typeof cell === 'string') return cell
  if (!(cell instanceof Uint8Array)) return String(cell)
  try {
    return utf8.decode(cell)
  } catch {
    throw unreadable('text')
  }
}

function decodeUuid(cell: unknown): string {
  const text = typeof cell === 'string' || (cell instanceof Uint8Array && cell.length === 36) ? decodeText(cell) : ''
  if (text.length === 36) return text
  throw unreadable('a UUID')
}

function decodeBoolean(cell: unknown): boolean {
  // A column of the type BIT(1) comes as one byte.
  const value = booleans.get(cell instanceof Uint8Array && cell.length === 1 ? cell[0] : cell)
  if (value === undefined) throw unreadable('true or false')
  return value
}

function decodeJson(cell: unknown): unknown {
  // In SQLite, a column that is declared as JSON turns the text of a number into a number.
  if (typeof cell === 'number') return cell
  try {
    return JSON.parse(decodeText(cell))
  } catch {
    throw unreadable('JSON')
  }
}

/** Copies, since a driver's Buffer may be a view of memory that holds other rows. */
function decodeBytes(cell: unknown): Uint8Array {
  if (cell instanceof Uint8Array) return new Uint8Array(cell)
  if (typeof cell === 'string') return new TextEncoder().encode(cell)
  throw unreadable('bytes')
}

/** The same bytes, in the class that drivers take. */
export function toBuffer(value: unknown): Buffer {
  const { buffer, byteOffset, byteLength } = value as Uint8Array
  return Buffer.from(buffer, byteOffset, byteLength)
}

const text: Codec = { encode: unchanged, decode: decodeText }

const codecs: Readonly<Record<Exclude<ScalarKind, 'decimal'>, Codec>> = {
  string: text,
  text,
  enum: text,
  uuid: { encode: unchanged, decode: decodeUuid },
  int: { encode: unchanged, decode: decodeInt },
  bigint: { encode: unchanged, decode: decodeBigInt },
  float: { encode: unchanged, decode: decodeFloat },
  boolean: { encode: (value) => (value ? 1 : 0), decode: decodeBoolean },
  date: { encode: unchanged, decode: decodeDate },
  dateTime: { encode: (value) => formatInstant(value as Date), decode: decodeDateTime },
  json: { encode: (value) => JSON.stringify(value), decode: decodeJson },
  bytes: { encode: toBuffer, decode: decodeBytes },
}

/** The codec that serves wherever a dialect has no other. */
export function standardCodec(type: Scalar): Codec {
  if (type.kind !== 'decimal') return codecs[type.kind]
  return { encode: unchanged, decode: decimalDecoder(type.scale) }
}
