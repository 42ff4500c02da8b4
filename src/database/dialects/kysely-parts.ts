import {
  type DatabaseIntrospector,
  type Kysely,
  MysqlIntrospector,
  MysqlQueryCompiler,
  PostgresIntrospector,
  PostgresQueryCompiler,
  SqliteIntrospector,
  SqliteQueryCompiler,
  sql,
} from 'kysely'
import type { Scalar } from '../../model/scalar.js'
import { standardCodec } from './cells/codecs.js'
import { decodeBigInt } from './cells/numbers.js'
import { decodeDateTime } from './cells/times.js'
import type { CompilerClass } from './compiler.js'
import type { Sql } from './dialect.js'
import { encodeForMysql } from './mysql/values.js'
import { encodeForPostgres, postgresCodec } from './postgres/values.js'
import type { ServerInfo } from './server-info.js'
import { encodeForSqlite } from './sqlite/values.js'

type Decode = (cell: unknown) => unknown

/** What users' own SQL needs of a database, beyond its `Dialect`. */
export interface KyselyParts {
  readonly Compiler: CompilerClass
  readonly Introspector: new (db: Kysely<unknown>) => DatabaseIntrospector
  /** Whether a select takes FOR UPDATE and its kin. */
  readonly supportsRowLocks: boolean
  /** Prepares a value of no known type for the driver. It leaves alone what a codec has encoded. */
  encode(value: unknown): unknown
  /** Reads the cells of a column of no model, by the database's own code for its type. */
  decoder(typeCode: number | undefined): Decode
  /** A computed value as a column of the type stores it. */
  fit(value: Sql, type: Scalar): Sql
}

function decodeInteger(cell: unknown): number | bigint {
  const value = decodeBigInt(cell)
  return Number.isSafeInteger(Number(value)) ? Number(value) : value
}

function decodeUntyped(cell: unknown): unknown {
  if (typeof cell === 'bigint') return decodeInteger(cell)
  return cell instanceof Uint8Array ? new Uint8Array(cell) : cell
}

function decoderBy(types: readonly (readonly [Decode, ...number[]])[]): KyselyParts['decoder'] {
  const decoders = new Map(types.flatMap(([decode, ...codes]) => codes.map((code) => [code, decode] as const)))
  return (typeCode) => decoders.get(typeCode ?? -1) ?? decodeUntyped
}

const decodeJson = standardCodec({ kind: 'json' }).decode

const parts: Readonly<Record<ServerInfo['kind'], KyselyParts>> = {
  sqlite: {
    Compiler: SqliteQueryCompiler,
    Introspector: SqliteIntrospector,
    supportsRowLocks: false,
    encode: encodeForSqlite,
    decoder: () => decodeUntyped,
    fit: (value, type) =>
      type.kind === 'decimal'
        ? sql`athanor_round_decimal(${value}, ${sql.lit(type.precision)}, ${sql.lit(type.scale)})`
        : value,
  },
  postgres: {
    Compiler: PostgresQueryCompiler,
    Introspector: PostgresIntrospector,
    supportsRowLocks: true,
    encode: encodeForPostgres,
    // The codes are the OIDs in pg_type.
    decoder: decoderBy([
      [postgresCodec({ kind: 'boolean' }).decode, 16],
      [postgresCodec({ kind: 'bytes' }).decode, 17],
      [decodeInteger, 20, 21, 23, 26],
      [decodeJson, 114, 3802],
      [Number, 700, 701],
      [decodeDateTime, 1114, 1184],
    ]),
    fit: (value) => value,
  },
  mysql: {
    Compiler: MysqlQueryCompiler,
    Introspector: MysqlIntrospector,
    supportsRowLocks: true,
    encode: encodeForMysql,
    // The codes are the protocol's, for BIGINT, TIMESTAMP, DATETIME and JSON.
    decoder: decoderBy([
      [decodeInteger, 8],
      [decodeDateTime, 7, 12],
      [decodeJson, 245],
    ]),
    fit: (value) => value,
  },
}

export function kyselyPartsFor({ kind }: ServerInfo): KyselyParts {
  return parts[kind]
}
