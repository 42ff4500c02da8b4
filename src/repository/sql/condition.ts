import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import type { Lazy } from './draft.js'

/** A test of a row, or `undefined` for one that says nothing, which every row passes. */
export type Condition = Lazy | undefined

const never: Lazy = () => sql`1 = 0`

// SQLite refuses an expression over 1,000 deep, and reads a flat chain as one that deep.
function balanced(terms: readonly Lazy[], operator: Sql): Sql {
  if (terms.length <= 8)
    return sql`(${sql.join(
      terms.map((term) => term()),
      operator,
    )})`
  const half = terms.length >> 1
  return sql`(${balanced(terms.slice(0, half), operator)}${operator}${balanced(terms.slice(half), operator)})`
}

/** Holds where every condition does. */
export function allOf(conditions: readonly Condition[]): Condition {
  const terms = conditions.filter((condition) => condition !== undefined)
  return terms.length <= 1 ? terms[0] : () => balanced(terms, sql` and `)
}

/** Holds where any condition does. */
export function anyOf(conditions: readonly Condition[]): Condition {
  const terms = conditions.filter((condition) => condition !== undefined)
  if (terms.length < conditions.length) return undefined
  return terms.length <= 1 ? (terms[0] ?? never) : () => balanced(terms, sql` or `)
}

/** Holds for exactly the rows that fail a condition. SQL's NOT would also leave out those for which it is NULL. */
export function negate(condition: Condition): Condition {
  if (condition === never) return undefined
  return condition ? () => sql`((${condition()}) is not true)` : never
}

/** A WHERE clause, or nothing. */
export function whereClause(condition: Condition): Sql {
  return condition ? sql` where ${condition()}` : sql``
}
