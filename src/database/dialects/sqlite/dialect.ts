import { SqliteQueryCompiler, sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import { intRanges } from '../../../model/values/numbers.js'
import { compilersOf } from '../compiler.js'
import type { Dialect, Sql } from '../dialect.js'
import { aggregateWith, nothing, pageWith, standardSql, withWildcards } from '../standard-sql.js'
import { schemaRunner } from '../table-syntax.js'
import { createSqliteTables } from './tables.js'
import { encodeForSqlite, isWideDecimal, sqliteCodec, sqliteConstants } from './values.js'

const bigintRange = { min: -(2n ** 63n), max: 2n ** 63n - 1n }

function scaleOf(type: Scalar): Sql {
  return sql.lit(type.kind === 'decimal' ? type.scale : 0)
}

function isDouble(type: Scalar): boolean {
  return type.kind === 'float' || (type.kind === 'decimal' && !isWideDecimal(type))
}

function comparable(value: Sql, type: Scalar): Sql {
  return isWideDecimal(type) ? sql`athanor_decimal_key(${value}, ${scaleOf(type)})` : value
}

function foldCase(text: Sql): Sql {
  return sql`athanor_fold_case(${text})`
}

function inList(column: Sql, slot: Sql, type: Scalar): Sql {
  const item = type.kind === 'bytes' ? 'unhex(value)' : isDouble(type) ? 'athanor_double(value)' : 'value'
  return sql`${column} in (select ${sql.raw(item)} from json_each(${slot}))`
}

function list(encoded: readonly unknown[], type: Scalar): string {
  if (type.kind === 'bigint') return `[${encoded.join(',')}]`
  if (type.kind === 'bytes') return JSON.stringify(encoded.map((bytes) => (bytes as Buffer).toString('hex')))
  return JSON.stringify(isDouble(type) ? encoded.map(String) : encoded)
}

function add(column: Sql, amount: Sql, type: Scalar): Sql {
  if (type.kind === 'float') return sql`athanor_finite(${column} + ${amount})`
  if (type.kind === 'decimal') {
    return sql`athanor_add_decimals(${column}, ${amount}, ${sql.lit(type.precision)}, ${scaleOf(type)})`
  }
  const { min, max } = type.kind === 'int' ? intRanges[type.bits] : bigintRange
  return sql`athanor_add_integers(${column}, ${amount}, ${sql.lit(min)}, ${sql.lit(max)})`
}

function exact(fn: 'sum' | 'min' | 'max', column: Sql, type: Scalar): Sql {
  if (fn === 'sum') {
    const nativeIsExact = type.kind === 'float' || (type.kind === 'int' && type.bits === 32)
    return nativeIsExact ? sql`sum(${column})` : sql`athanor_sum(${column}, ${scaleOf(type)})`
  }
  const extreme = sql`${sql.raw(fn)}(${comparable(column, type)})`
  return isWideDecimal(type) ? sql`athanor_decimal_of_key(${extreme}, ${scaleOf(type)})` : extreme
}

const standardPage = pageWith('-1')

/** SQLite prepares a statement anew each time it runs, if a bare `?` is its limit, or meets an index with statistics. */
function unplanned(slot: Sql): Sql {
  return sql`+${slot}`
}

export function sqliteDialect(): Dialect {
  const compilers = compilersOf(SqliteQueryCompiler, encodeForSqlite)
  return {
    ...standardSql,
    ...compilers,
    maxParameters: 32_766,
    codec: sqliteCodec,
    parameter: (slot) => slot,
    unplanned,
    comparable,
    nullLike: () => sql`null`,
    literal: sqliteConstants.text,
    inList,
    list,
    foldCase,
    // LIKE ignores the case of ASCII letters, and only of those.
    matches: (column, slot, ignoreCase) =>
      ignoreCase ? sql`${foldCase(column)} glob ${foldCase(slot)}` : sql`${column} glob ${slot}`,
    pattern: (text, match) => withWildcards(text.replace(/[*?[]/g, '[$&]'), match, '*'),
    page: (limit, offset) => standardPage(limit && unplanned(limit), offset),
    lock: () => nothing,
    add,
    aggregate: aggregateWith({ codec: sqliteCodec, exact, toDouble: (value) => sql`cast(${value} as real)` }),
    createTables: (bind, tables) => createSqliteTables(bind, tables, schemaRunner(bind, compilers.compile)),
  }
}
