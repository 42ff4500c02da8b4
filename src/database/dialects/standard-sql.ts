import { sql } from 'kysely'
import type { Scalar } from '../../model/scalar.js'
import { intRanges } from '../../model/values/numbers.js'
import { decodeFloat } from './cells/numbers.js'
import type { AggregateFunction, Dialect, Lock, Match, Sql } from './dialect.js'

/** No SQL. */
export const nothing: Sql = sql``

/** What PostgreSQL and SQLite write alike. */
export const standardSql: Pick<
  Dialect,
  'supportsReturning' | 'supportsOwnTableSubquery' | 'orderTerm' | 'defaultValues' | 'skipDuplicate' | 'wasSkipped'
> = {
  supportsReturning: true,
  supportsOwnTableSubquery: true,
  orderTerm: (value, direction, nulls) => sql`${value} ${sql.raw(nulls ? `${direction} nulls ${nulls}` : direction)}`,
  defaultValues: sql`default values`,
  skipDuplicate: () => sql`on conflict do nothing`,
  wasSkipped: ({ affected }) => affected === 0,
}

/** Puts a wildcard on the open sides of escaped text. */
export function withWildcards(escaped: string, match: Match, wildcard: string): string {
  return `${match === 'startsWith' ? '' : wildcard}${escaped}${match === 'endsWith' ? '' : wildcard}`
}

/** A pattern for LIKE, whose escape character is the backslash. */
export function likePattern(text: string, match: Match): string {
  return withWildcards(text.replace(/[\\%_]/g, '\\$&'), match, '%')
}

/** LIMIT and OFFSET. `unlimited` is the limit that stands for none. */
export function pageWith(unlimited: string): Dialect['page'] {
  return (limit, offset) => {
    if (offset) return sql`limit ${limit ?? sql.raw(unlimited)} offset ${offset}`
    return limit ? sql`limit ${limit}` : nothing
  }
}

/** A locking clause. `share` is the database's wording of a shared lock. */
export function lockWith(share: string): Dialect['lock'] {
  const endings = { wait: '', skip: ' skip locked', fail: ' nowait' }
  return ({ mode, onLocked }: Lock) => sql.raw(`${mode === 'update' ? 'for update' : share}${endings[onLocked]}`)
}

/**
 * A 64-bit integer, unchanged, or an overflow where it is past 2^53: the column would hold it, but no read could give
 * it. The sum touches each end of the 64-bit range exactly when the value is at that end of the safe one.
 */
export function withinSafeRange(value: Sql): Sql {
  const headroom = 2n ** 63n - 1n - BigInt(intRanges[64].max)
  return sql`(${value} ${sql.raw(`+ ${headroom} - ${headroom} - ${headroom + 1n} + ${headroom + 1n}`)})`
}

/** How a database computes aggregates. */
export interface AggregateSyntax {
  readonly codec: Dialect['codec']
  exact(fn: Exclude<AggregateFunction, 'avg'>, column: Sql, type: Scalar): Sql
  toDouble(value: Sql): Sql
}

/** An average is the exact sum over the count, since each database's own AVG rounds in its own way. */
export function aggregateWith({ codec, exact, toDouble }: AggregateSyntax): Dialect['aggregate'] {
  return (fn, column, type) =>
    fn === 'avg'
      ? { sql: sql`(${toDouble(exact('sum', column, type))} / count(${column}))`, decode: decodeFloat }
      : { sql: exact(fn, column, type), decode: codec(type).decode }
}
