import { sql } from 'kysely'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { RelationInfo } from '../../model/relation-info.js'
import { isPlainObject } from '../../model/values/json.js'
import { distinctionOf } from '../keys.js'
import { readComparableField, readOptions } from '../options.js'
import { allOf, whereClause } from './condition.js'
import type { Lazy } from './draft.js'
import type { Scope } from './scope.js'
import { correlate } from './where.js'

/** One field of an order. */
export interface Term {
  /** The relations that lead to the field's model, each to one row. Empty for a field of the row's own. */
  readonly path: readonly RelationInfo[]
  readonly field: FieldInfo
  readonly direction: 'asc' | 'desc'
  readonly nulls: 'first' | 'last'
}

/** Null counts as the largest value, unless `nulls` says where it goes. */
export function termFor(field: FieldInfo, direction: Term['direction'], nulls?: Term['nulls']): Term {
  return { path: [], field, direction, nulls: nulls ?? (direction === 'asc' ? 'last' : 'first') }
}

function readTerm(model: ModelInfo, name: string, given: unknown): Term {
  const field = readComparableField(model, name, model.relationNames)
  const { direction, nulls } = isPlainObject(given)
    ? readOptions(given, ['direction', 'nulls'], `The order of ${model.name}.${name}`)
    : { direction: given, nulls: undefined }
  if ((direction === 'asc' || direction === 'desc') && (nulls === undefined || nulls === 'first' || nulls === 'last')) {
    return termFor(field, direction, nulls)
  }
  throw new QueryError(
    'invalid_order',
    `The order of ${model.name}.${name} must be 'asc', 'desc', or { direction, nulls: 'first' | 'last' }.`,
  )
}

function readRelatedTerms(relation: RelationInfo, given: unknown): Term[] {
  const { owner, name, target, many } = relation
  const label = `${owner.name}.${name}`
  if (many) throw new QueryError('invalid_order', `${label} leads to many rows, so it gives no one value to sort by.`)
  if (target.bind !== owner.bind) {
    throw new QueryError('across_binds', `${label} leads to another database, so it can be loaded but not sorted by.`)
  }
  return readTerms(target, given).map((term) => ({ ...term, path: [relation, ...term.path] }))
}

function readTerms(model: ModelInfo, group: unknown): Term[] {
  if (!isPlainObject(group)) {
    throw new QueryError('invalid_order', `An order of ${model.name} is an object such as { name: 'asc' }.`)
  }
  return Object.keys(group).flatMap((name) => {
    const relation = model.relations.get(name)
    return relation ? readRelatedTerms(relation, group[name]) : readTerm(model, name, group[name])
  })
}

/** Checks an `orderBy`, and ends it with the key, so that no two rows tie and pages never overlap. */
export function readOrder(model: ModelInfo, orderBy: unknown): Term[] {
  const terms: Term[] = []
  const add = (term: Term): void => {
    const repeats = term.path.length === 0 && terms.some(({ path, field }) => field === term.field && path.length === 0)
    if (!repeats) terms.push(term)
  }
  for (const group of orderBy === undefined ? [] : Array.isArray(orderBy) ? orderBy : [orderBy]) {
    for (const term of readTerms(model, group)) add(term)
  }
  // With one direction throughout, one index serves the order, read forwards or backwards.
  const direction = terms.at(-1)?.direction ?? 'asc'
  const tiebreak = model.key.length > 0 ? distinctionOf(model) : model.fields.filter(({ type }) => type.comparable)
  for (const field of tiebreak) add(termFor(field, direction))
  return terms
}

/** The value to sort by. A subquery reaches a related row, where a join could repeat rows and could not be locked. */
function compileSorted(scope: Scope, [relation, ...rest]: Term['path'], field: FieldInfo): Lazy {
  if (!relation) return () => scope.sortKey(field)
  scope.draft.note(`^[${relation.name}`)
  const inner = scope.related(relation.target)
  const condition = allOf([correlate(scope, relation, inner), inner.visible()])
  const value = compileSorted(inner, rest, field)
  const order = compileOrder(inner, relation.kind === 'hasOne' ? readOrder(relation.target, undefined) : [])
  scope.draft.note(']')
  return () => sql`(select ${value()} from ${inner.from()}${whereClause(condition)}${order()} limit 1)`
}

/** An ORDER BY clause, or nothing. */
export function compileOrder(scope: Scope, terms: readonly Term[]): Lazy {
  const list = terms.map(({ path, field, direction, nulls }): Lazy => {
    const value = compileSorted(scope, path, field)
    scope.draft.note(`^${field.name} ${direction} ${nulls}`)
    return () =>
      scope.draft.dialect.orderTerm(value(), direction, field.nullable || path.length > 0 ? nulls : undefined)
  })
  return () => (list.length > 0 ? sql` order by ${sql.join(list.map((term) => term()))}` : sql``)
}

/** LIMIT and OFFSET, or nothing. */
export function compilePage({ draft }: Scope, limit: number | undefined, offset?: number): Lazy {
  draft.note(limit === undefined ? (offset ? 'offset' : 'all') : offset ? 'limit offset' : 'limit')
  const limitSlot = limit === undefined ? undefined : draft.slot(limit)
  const offsetSlot = offset ? draft.slot(offset) : undefined
  return () => sql` ${draft.dialect.page(limitSlot?.(), offsetSlot?.())}`
}
