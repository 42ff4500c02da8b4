import { sql } from 'kysely'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import { distinctionOf, matching } from '../keys.js'
import { allOf, anyOf, type Condition, whereClause } from './condition.js'
import type { Lazy } from './draft.js'
import type { Term } from './order.js'
import type { Scope } from './scope.js'

const lastInstant = Date.parse('9999-12-31T23:59:59.999Z')

/** Refuses an order whose values a row does not hold itself, since the next page starts from those of the last row. */
export function checkResumable(order: readonly Term[]): void {
  const [relation] = order.flatMap(({ path }) => path)
  if (!relation) return
  throw new QueryError(
    'invalid_order',
    `page and stream cannot sort by the relation ${relation.owner.name}.${relation.name}. Use list with an offset.`,
  )
}

/**
 * The value that the last row has in a field. A column that Athanor did not make may hold microseconds, which a Date
 * drops, so that the row would follow itself. An instant is therefore read again, while its row is there and unmoved.
 */
function compileBound(scope: Scope, field: FieldInfo, last: FieldValues): Lazy {
  const { draft, model } = scope
  const value = last[field.name]
  const parameter = draft.parameter(field, value)
  if (!(value instanceof Date) || field.type.stored || value.getTime() === lastInstant) {
    return () => draft.dialect.comparable(parameter(), field.type.storage)
  }
  const own = scope.again()
  const unmoved = { [field.name]: { gte: value, lt: new Date(value.getTime() + 1) } }
  const condition = own.filter({ ...matching(distinctionOf(model), last), ...unmoved })
  return () =>
    sql`coalesce((select min(${own.column(field)}) from ${own.from()}${whereClause(condition)}), ${parameter()})`
}

/** The conditions for a row being past the last on one term, and for its being at or past it. */
function compileTerm(scope: Scope, { field, direction, nulls }: Term, last: FieldValues): [Condition, Condition] {
  const isNull: Lazy = () => sql`${scope.column(field)} is null`
  scope.draft.note(`after ${last[field.name] === null}`)
  if (last[field.name] === null) {
    return nulls === 'first' ? [() => sql`${scope.column(field)} is not null`, undefined] : [anyOf([]), isNull]
  }
  const bound = compileBound(scope, field, last)
  const beyond = (operator: string): Condition => {
    const test: Lazy = () => sql`${scope.sortKey(field)} ${sql.raw(operator)} ${scope.sortKey(field, bound())}`
    return field.nullable && nulls === 'last' ? anyOf([test, isNull]) : test
  }
  return direction === 'asc' ? [beyond('>'), beyond('>=')] : [beyond('<'), beyond('<=')]
}

/**
 * Holds for the rows that follow `last` in an order, which the statement must also be sorted by.
 * It reads "at or past, and then past or …" so that an index can seek.
 */
export function compileAfter(scope: Scope, [term, ...rest]: readonly Term[], last: FieldValues): Condition {
  if (!term) return anyOf([])
  const [past, atOrPast] = compileTerm(scope, term, last)
  return rest.length === 0 ? past : allOf([atOrPast, anyOf([past, compileAfter(scope, rest, last)])])
}
