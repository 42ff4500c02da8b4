import { MysqlQueryCompiler, sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import { exactDigits } from '../cells/numbers.js'
import { compilersOf } from '../compiler.js'
import type { Dialect, Sql } from '../dialect.js'
import type { ServerInfo } from '../server-info.js'
import { aggregateWith, likePattern, lockWith, pageWith, withinSafeRange } from '../standard-sql.js'
import { schemaRunner } from '../table-syntax.js'
import { createMysqlTables } from './create-tables.js'
import { encodeForMysql, exactCollation, mysqlCodec } from './values.js'

/** What a skipped insert reports as its key. No real key is past 2^53. */
const skipped = 2n ** 62n

/** The collation that knows the cases of the most letters. */
function casingCollation({ mariadb, version }: ServerInfo): string {
  if (!mariadb) return 'utf8mb4_0900_as_cs'
  const [major = 0, minor = 0] = version.split('.').map(Number)
  return major * 100 + minor >= 1010 ? 'utf8mb4_uca1400_as_cs' : 'utf8mb4_unicode_520_ci'
}

/** These come as text, and MySQL compares and adds text and a number as doubles. */
function parameter(slot: Sql, type: Scalar): Sql {
  if (type.kind === 'bigint') return sql`cast(${slot} as signed)`
  return type.kind === 'decimal' ? sql`cast(${slot} as decimal(65, ${sql.lit(type.scale)}))` : slot
}

/** The items of a list cannot be cast. So it finds a wide decimal's near misses too, and their text tells them apart. */
function inList(column: Sql, slot: Sql, type: Scalar): Sql {
  const listed = sql`${column} in (${slot})`
  if (type.kind !== 'decimal' || type.precision <= exactDigits) return listed
  return sql`(${listed} and cast(${parameter(column, type)} as char) in (${slot}))`
}

/** Nulls come first in ascending order. Only the other place needs a term of its own, which no index serves. */
function orderTerm(value: Sql, direction: 'asc' | 'desc', nulls?: 'first' | 'last'): Sql {
  const term = sql`${value} ${sql.raw(direction)}`
  if (nulls !== (direction === 'asc' ? 'last' : 'first')) return term
  return sql`${value} is null ${sql.raw(direction)}, ${term}`
}

/** With a hash after them, this many characters of four bytes fit the session's max_sort_length. */
const sortedLength = 4000

function sortKey(value: Sql, type: Scalar): Sql {
  const mayBeLong = type.kind === 'text' || type.kind === 'bytes' || (type.kind === 'string' && type.max > sortedLength)
  if (!mayBeLong) return value
  const whole = type.kind === 'bytes' ? sql`cast(${value} as binary)` : value
  const hashed = type.kind === 'bytes' ? whole : sql`convert(${value} using utf8mb4)`
  const length = sql.lit(sortedLength)
  return sql`concat(left(${whole}, ${length}), if(char_length(${whole}) > ${length}, sha2(${hashed}, 256), ''))`
}

function add(column: Sql, amount: Sql, type: Scalar): Sql {
  if (type.kind !== 'int') return sql`(${column} + ${amount})`
  // The driver may send a number as a double.
  const sum = sql`cast(${column} as signed) + cast(${amount} as signed)`
  return type.bits === 64 ? withinSafeRange(sum) : sql`(${sum})`
}

export function mysqlDialect(server: ServerInfo): Dialect {
  const compilers = compilersOf(MysqlQueryCompiler, encodeForMysql)
  const exactly = sql.raw(`collate ${exactCollation(server)}`)
  const casing = sql.raw(`collate ${casingCollation(server)}`)
  // The steps are those of SQLite's function. MySQL maps one letter to one, so ß is spelled out here.
  const foldCase = (text: Sql): Sql =>
    sql`replace(replace(upper(lower(convert(${text} using utf8mb4) ${casing})) ${exactly}, 'ß', 'SS'), 'I\u0307', 'I')`
  return {
    ...compilers,
    supportsReturning: false,
    supportsOwnTableSubquery: false,
    deleteMeetsOtherRows: true,
    maxParameters: 65_535,
    codec: mysqlCodec,
    parameter,
    // The order of text is in its column's definition. A COLLATE here would pass over the column's indexes.
    comparable: (value) => value,
    sortKey,
    nullLike: () => sql`null`,
    literal: (text) => sql`${sql.lit(text)} ${exactly}`,
    inList,
    list: (encoded) => encoded,
    foldCase,
    matches: (column, slot, ignoreCase) =>
      ignoreCase
        ? sql`${foldCase(column)} like ${foldCase(slot)}`
        : sql`${column} like convert(${slot} using utf8mb4) ${exactly}`,
    pattern: likePattern,
    orderTerm,
    page: pageWith('18446744073709551615'),
    lock: lockWith(server.mariadb ? 'lock in share mode' : 'for share'),
    add,
    aggregate: aggregateWith({
      codec: mysqlCodec,
      exact: (fn, column) => sql`${sql.raw(fn)}(${column})`,
      toDouble: (value) => sql`cast(${value} as double)`,
    }),
    defaultValues: sql`() values ()`,
    // INSERT IGNORE hides other errors too, and a plain insert that fails keeps a shared lock, on which rivals deadlock.
    // The count of rows is 1 either way, so the update leaves a mark where the generated key would be.
    skipDuplicate(column) {
      const name = sql.id(column)
      return sql`on duplicate key update ${name} = if(last_insert_id(${sql.lit(skipped)}), ${name}, ${name})`
    },
    wasSkipped: ({ insertId }) => insertId === skipped,
    createTables: (bind, tables) => createMysqlTables(tables, schemaRunner(bind, compilers.compile), server),
  }
}
