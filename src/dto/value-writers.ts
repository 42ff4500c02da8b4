import type { ScalarKind } from '../model/scalar.js'
import { formatInstant } from '../model/values/instant-text.js'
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

function writeInstant(value: unknown): string {
  if (!(value instanceof Date) || Number.isNaN(value.getTime())) return mismatch(value, 'a valid Date')
  return `"${formatInstant(value)}"`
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
