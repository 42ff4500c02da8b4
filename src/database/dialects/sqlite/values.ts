import { sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import { standardCodec, toBuffer } from '../cells/codecs.js'
import { exactDigits } from '../cells/numbers.js'
import type { Codec } from '../dialect.js'
import type { ConstantSyntax } from '../table-syntax.js'

/** Whether a type is a decimal with more digits than SQLite's numbers keep, which is stored as text. */
export function isWideDecimal(type: Scalar): boolean {
  return type.kind === 'decimal' && type.precision > exactDigits
}

export function sqliteCodec(type: Scalar): Codec {
  const codec = standardCodec(type)
  return type.kind === 'decimal' && !isWideDecimal(type) ? { ...codec, encode: Number } : codec
}

/** Prepares a value of no known type. */
export function encodeForSqlite(value: unknown): unknown {
  // The driver binds every number as a REAL, which would divide and print unlike an integer.
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as number | boolean)
  if (value instanceof Date) return value.toISOString()
  return value instanceof Uint8Array ? toBuffer(value) : value
}

export const sqliteConstants: ConstantSyntax = {
  kind: 'sqlite',
  codec: sqliteCodec,
  text: (value) => sql.lit(value),
  bytes: (hex) => sql.raw(`x'${hex}'`),
}
