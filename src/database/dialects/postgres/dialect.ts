import { PostgresQueryCompiler, sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import { compilersOf } from '../compiler.js'
import type { Dialect, Sql } from '../dialect.js'
import type { ServerInfo } from '../server-info.js'
import { aggregateWith, likePattern, lockWith, pageWith, standardSql, withinSafeRange } from '../standard-sql.js'
import { schemaRunner } from '../table-syntax.js'
import { createPostgresTables } from './tables.js'
import { encodeForPostgres, postgresCodec, postgresConstants } from './values.js'

const literal = postgresConstants.text

/** Under the columns' own collation, only ASCII letters have a case. The steps are those of SQLite's function. */
function caseFolder({ collations }: ServerInfo): Dialect['foldCase'] {
  const upper = collations.includes('und-x-icu')
    ? (text: Sql) => sql`upper(lower((${text})::text collate "und-x-icu"))`
    : (text: Sql) => sql`replace(upper(lower((${text})::text collate "default")), 'ß', 'SS')`
  return (text) => sql`(replace(${upper(text)}, 'I\u0307', 'I') collate "C")`
}

/** PostgreSQL has no MIN or MAX for booleans, UUIDs and bytes. */
function exact(fn: 'sum' | 'min' | 'max', column: Sql, { kind }: Scalar): Sql {
  const name = sql.raw(fn)
  if (kind === 'boolean') return sql`${name}(${column}::int)`
  if (kind === 'uuid') return sql`${name}(${column}::text collate "C")`
  if (kind === 'bytes') return sql`decode(${name}(encode(${column}, 'hex') collate "C"), 'hex')`
  return sql`${name}(${column})`
}

/** A sequence that has given no value yet does not tell its place, so it is asked for one. */
function advanceKey(table: string, column: string, highest: Sql): Sql {
  const sequence = sql`pg_get_serial_sequence(quote_ident(${literal(table)}), ${literal(column)})::regclass`
  const given = sql`(select ${sequence} as sequence, (${highest})::bigint as highest) as given`
  return sql`select setval(sequence, highest) from ${given} where highest > coalesce(pg_sequence_last_value(sequence), nextval(sequence))`
}

/** Parameters have no casts, so each takes the type of its column, even one that no field has. */
export function postgresDialect(server: ServerInfo): Dialect {
  const compilers = compilersOf(PostgresQueryCompiler, encodeForPostgres)
  const foldCase = caseFolder(server)
  return {
    ...standardSql,
    ...compilers,
    maxParameters: 65_535,
    codec: postgresCodec,
    parameter: (slot) => slot,
    // The order of text is in its column's definition. A COLLATE here would pass over the indexes of other tables.
    comparable: (value) => value,
    nullLike: (table, column) => sql`(select ${sql.id(column)} from ${sql.id(table)} where false)`,
    literal,
    inList: (column, slot) => sql`${column} = any(${slot})`,
    inSelectedOnce: (column, select) => sql`${column} = any(array(${select}))`,
    list: (encoded) => encoded,
    foldCase,
    matches: (column, slot, ignoreCase) =>
      ignoreCase ? sql`${foldCase(column)} like ${foldCase(slot)}` : sql`${column}::text like ${slot}`,
    pattern: likePattern,
    page: pageWith('all'),
    lock: lockWith('for share'),
    add: (column, amount, type) =>
      type.kind === 'int' && type.bits === 64
        ? withinSafeRange(sql`${column} + ${amount}`)
        : sql`(${column} + ${amount})`,
    aggregate: aggregateWith({ codec: postgresCodec, exact, toDouble: (value) => sql`${value}::float8` }),
    advanceKey,
    nest: (cells, rest) =>
      sql`to_json(array(select array[${sql.join(cells.map((cell) => sql`(${cell})::text`))}] ${rest}))`,
    createTables: (bind, tables) => createPostgresTables(bind, tables, schemaRunner(bind, compilers.compile)),
  }
}
