import { sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import { standardCodec, toBuffer } from '../cells/codecs.js'
import { decodeDateTime } from '../cells/times.js'
import { unreadable } from '../cells/unreadable.js'
import type { Codec } from '../dialect.js'
import type { ConstantSyntax } from '../table-syntax.js'

function decodeBytea(cell: unknown): Uint8Array {
  if (typeof cell !== 'string' || !cell.startsWith('\\x')) throw unreadable('bytes')
  const bytes = new Uint8Array((cell.length - 2) >> 1)
  if (toBuffer(bytes).write(cell.slice(2), 'hex') * 2 !== cell.length - 2) throw unreadable('bytes')
  return bytes
}

const [earliest, latest] = [Date.parse('0001-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')]

/** A timestamp that came in binary form is a Date already. It is held to the years that text is. */
function decodeInstant(cell: unknown): Date {
  return cell instanceof Date && cell.getTime() >= earliest && cell.getTime() <= latest ? cell : decodeDateTime(cell)
}

export function postgresCodec(type: Scalar): Codec {
  const codec = standardCodec(type)
  if (type.kind === 'bytes') return { ...codec, decode: decodeBytea }
  if (type.kind === 'dateTime') return { ...codec, decode: decodeInstant }
  // Columns of the types boolean, smallint and bit all read these.
  return type.kind === 'boolean' ? { ...codec, encode: (value) => (value ? '1' : '0') } : codec
}

/** Prepares a value of no known type. The driver would write a Date in the process's time zone. */
export function encodeForPostgres(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString()
  if (Array.isArray(value)) return value.map(encodeForPostgres)
  return value instanceof Uint8Array ? toBuffer(value) : value
}

export const postgresConstants: ConstantSyntax = {
  kind: 'postgres',
  codec: postgresCodec,
  // In a plain string, what a backslash means depends on the setting standard_conforming_strings.
  text: (value) => (value.includes('\\') ? sql`E${sql.lit(value.replaceAll('\\', '\\\\'))}` : sql.lit(value)),
  bytes: (hex) => postgresConstants.text(`\\x${hex}`),
}
