import { sql } from 'kysely'
import { ConfigError } from '../../../errors/usage-errors.js'
import type { Scalar } from '../../../model/scalar.js'
import { standardCodec, toBuffer } from '../cells/codecs.js'
import type { Codec } from '../dialect.js'
import type { ServerInfo } from '../server-info.js'
import type { ConstantSyntax } from '../table-syntax.js'

function encodeDateTime(value: unknown): string {
  const text = (value as Date).toISOString()
  return `${text.slice(0, 10)} ${text.slice(11, 23)}`
}

export function mysqlCodec(type: Scalar): Codec {
  const codec = standardCodec(type)
  return type.kind === 'dateTime' ? { ...codec, encode: encodeDateTime } : codec
}

/** Prepares a value of no known type. */
export function encodeForMysql(value: unknown): unknown {
  if (value instanceof Date) return encodeDateTime(value)
  if (typeof value === 'boolean') return Number(value)
  if (Array.isArray(value)) return value.map(encodeForMysql)
  return value instanceof Uint8Array ? toBuffer(value) : value
}

/** The collation that compares by code point, and unlike utf8mb4_bin counts trailing spaces. */
export function exactCollation({ collations, version }: ServerInfo): string {
  const collation = ['utf8mb4_nopad_bin', 'utf8mb4_0900_bin'].find((name) => collations.includes(name))
  if (collation) return collation
  throw new ConfigError(
    'unsupported_server',
    `The server (${version}) has no collation that compares text exactly. Use MySQL 8.0.23, MariaDB 10.6 or later.`,
  )
}

export const mysqlConstants: ConstantSyntax = {
  kind: 'mysql',
  codec: mysqlCodec,
  text: (value) => sql.lit(value),
  bytes: (hex) => sql.raw(`x'${hex}'`),
}
