import { sql } from 'kysely'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { ModelInfo } from '../../model/model-info.js'
import { isPlainObject } from '../../model/values/json.js'
import { distinctionOf } from '../keys.js'
import { readComparableField, readOptions } from '../options.js'
import type { Lazy } from './draft.js'
import type { Scope } from './scope.js'

/** One field of an order. */
export interface Term {
  readonly field: FieldInfo
  readonly direction: 'asc' | 'desc'
  readonly nulls: 'first' | 'last'
}

/** Null counts as the largest value, unless `nulls` says where it goes. */
export function termFor(field: FieldInfo, direction: Term['direction'], nulls?: Term['nulls']): Term {
  return { field, direction, nulls: nulls ?? (direction === 'asc' ? 'last' : 'first') }
}

function readTerm(model: ModelInfo, name: string, given: unknown): Term {
  const field = readComparableField(model, name)
  const { direction, nulls } = isPlainObject(given)
    ? readOptions(given, ['direction', 'nulls'], `The order of ${model.name}.${name}`)
    : { direction: given, nulls: undefined }
  if ((direction === 'asc' || direction === 'desc') && (nulls === undefined || nulls === 'first' || nulls === 'last')) {
    return termFor(field, direction, nulls)
  }
  throw new QueryError(
    'bad_order',
    `The order of ${model.name}.${name} must be 'asc', 'desc', or { direction, nulls: 'first' | 'last' }.`,
  )
}

/** Checks an `orderBy`, and ends it with the key, so that no two rows tie and pages never overlap. */
export function readOrder(model: ModelInfo, orderBy: unknown): Term[] {
  const terms: Term[] = []
  const add = (term: Term): void => {
    if (!terms.some(({ field }) => field === term.field)) terms.push(term)
  }
  for (const group of orderBy === undefined ? [] : Array.isArray(orderBy) ? orderBy : [orderBy]) {
    if (!isPlainObject(group)) throw new QueryError('bad_order', `"orderBy" takes objects such as { name: 'asc' }.`)
    for (const name in group) add(readTerm(model, name, group[name]))
  }
  // With one direction throughout, one index serves the order, read forwards or backwards.
  const direction = terms.at(-1)?.direction ?? 'asc'
  const tiebreak = model.key.length > 0 ? distinctionOf(model) : model.fields.filter(({ type }) => type.comparable)
  for (const field of tiebreak) add(termFor(field, direction))
  return terms
}

/** An ORDER BY clause, or nothing. */
export function compileOrder(scope: Scope, terms: readonly Term[]): Lazy {
  for (const { field, direction, nulls } of terms) scope.draft.note(`^${field.name} ${direction} ${nulls}`)
  return () => {
    const list = terms.map(({ field, direction, nulls }) =>
      scope.draft.dialect.orderTerm(scope.comparable(field), direction, field.nullable ? nulls : undefined),
    )
    return list.length > 0 ? sql` order by ${sql.join(list)}` : sql``
  }
}

/** LIMIT and OFFSET, or nothing. */
export function compilePage({ draft }: Scope, limit: number | undefined, offset?: number): Lazy {
  draft.note(limit === undefined ? (offset ? 'offset' : 'all') : offset ? 'limit offset' : 'limit')
  const limitSlot = limit === undefined ? undefined : draft.slot(limit)
  const offsetSlot = offset ? draft.slot(offset) : undefined
  return () => sql` ${draft.dialect.page(limitSlot?.(), offsetSlot?.())}`
}
