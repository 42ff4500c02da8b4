import type { ScalarKind } from '../model/scalar.js'
import { mismatch, type Writer } from './mismatch.js'

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON escapes
const escaped = /["\\\u0000-\u001f\ud800-\udfff]/

/** Text as a JSON string. Most text needs no escape, and testing for one is quicker than `JSON.stringify`. */
export function writeString(value: unknown): string {
  if (typeof value !== 'string') return mismatch(value, 'a string')
  return escaped.test(value) ? JSON.stringify(value) : `"${value}"`
}

function writeNumber(value: unknown): string {
  return Number.isFinite(value) ? `${value}` : mismatch(value, 'a finite number')
}

function writeBoolean(value: unknown): string {
  return value === true ? 'true' : value === false ? 'false' : mismatch(value, 'true or false')
}

function writeBigInt(value: unknown): string {
  return typeof value === 'bigint' ? `"${value}"` : mismatch(value, 'a bigint')
}

const msPerDay = 86_400_000
const digit = (number: number, place: number): number => 48 + (((number / place) | 0) % 10)
const [quote, dash, colon, dot, letterT, letterZ] = [34, 45, 58, 46, 84, 90]

// toISOString would take most of a typical row's time, and text joined from pieces is slow to flatten.
function writeInstant(value: unknown): string {
  if (!(value instanceof Date) || Number.isNaN(value.getTime())) return mismatch(value, 'a valid Date')
  const year = value.getUTCFullYear()
  if (year < 0 || year > 9999) return `"${value.toISOString()}"`
  const month = value.getUTCMonth() + 1
  const day = value.getUTCDate()
  const time = value.getTime()
  const ms = (time - Math.floor(time / msPerDay) * msPerDay) | 0
  const hour = (ms / 3_600_000) | 0
  const minute = ((ms / 60_000) | 0) % 60
  const second = ((ms / 1000) | 0) % 60
  // biome-ignore format: one line for each part of the text
  return String.fromCharCode(
    quote, digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1),
    dash, digit(month, 10), digit(month, 1),
    dash, digit(day, 10), digit(day, 1),
    letterT, digit(hour, 10), digit(hour, 1),
    colon, digit(minute, 10), digit(minute, 1),
    colon, digit(second, 10), digit(second, 1),
    dot, digit(ms, 100), digit(ms, 10), digit(ms, 1),
    letterZ, quote,
  )
}

function base64Of(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64')
}

function writeBytes(value: unknown): string {
  return value instanceof Uint8Array ? `"${base64Of(value)}"` : mismatch(value, 'a Uint8Array')
}

function jsonForm(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return value
  // By now a Buffer has been through its own toJSON.
  const bytes = 'type' in value && value.type === 'Buffer' ? this[key] : value
  if (bytes instanceof Uint8Array) return base64Of(bytes)
  if (value instanceof Map) return Object.fromEntries(value)
  return value instanceof Set ? [...value] : value
}

/** Any value as JSON text: a row by its `toJSON`, a bigint as a string, bytes as base64, and `undefined` as `null`. */
export function stringify(value: unknown): string {
  return JSON.stringify(value, jsonForm) ?? 'null'
}

/** The writer of each built-in type's values. */
export const scalarWriters: Readonly<Record<ScalarKind, Writer>> = {
  string: writeString,
  text: writeString,
  uuid: writeString,
  enum: writeString,
  decimal: writeString,
  date: writeString,
  int: writeNumber,
  float: writeNumber,
  boolean: writeBoolean,
  bigint: writeBigInt,
  dateTime: writeInstant,
  bytes: writeBytes,
  json: (value) => (value === undefined ? mismatch(value, 'a JSON value') : stringify(value)),
}
