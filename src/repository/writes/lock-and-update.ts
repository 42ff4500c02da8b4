import { sql } from 'kysely'
import type { Lock } from '../../database/dialects/dialect.js'
import type { Operation } from '../../database/operation.js'
import type { FieldValues } from '../../model/field-values.js'
import { readField } from '../options.js'
import { whereClause } from '../sql/condition.js'
import { valuesDecoder } from '../sql/decoder.js'
import { Draft } from '../sql/draft.js'
import { compileOrder, compilePage, readOrder } from '../sql/order.js'
import { Scope } from '../sql/scope.js'
import type { View } from '../view.js'
import { compileAssignments, readChanges } from './changes.js'
import { columnList } from './insert-statement.js'

/** Which rows to lock. */
export interface Locking {
  readonly where: unknown
  readonly orderBy?: unknown
  readonly limit?: number
  readonly onLocked: Lock['onLocked']
}

/**
 * The one statement that locks the rows that match, updates them and gives some of their fields, in no order, where the
 * dialect has RETURNING. Unlike a plain UPDATE, it can pass over locked rows. It is for a model in one table, with one key
 * field and an index for the rows' order, and runs no hook.
 */
export function lockAndUpdate(
  view: View,
  { where, orderBy, limit, onLocked }: Locking,
  input: unknown,
  names: readonly string[],
): Operation<FieldValues[]> | undefined {
  const { store, model } = view
  const draft = new Draft(store, model, `lock ${onLocked} and update, giving ${names} of`)
  draft.keepToIndex()
  const { dialect } = draft
  const [key] = model.key
  if (!dialect.supportsReturning || !key) return undefined
  const assignments = compileAssignments(draft, model.fields, readChanges(model, { input, path: '' }).values)
  if (!assignments) return undefined
  const outer = new Scope(draft, view)
  const inner = outer.again()
  const matching = inner.condition(where)
  const order = compileOrder(inner, orderBy ? readOrder(model, orderBy) : [])
  const page = compilePage(inner, limit)
  return draft.query('write', () => {
    const fields = names.map((name) => readField(model, name))
    const rows = sql`from ${inner.from()}${whereClause(matching)}${order()}${page()}`
    const locked = sql`select ${inner.column(key)} ${rows} ${dialect.lock({ mode: 'update', onLocked })}`
    const isLocked = dialect.inSelectedOnce?.(outer.column(key), locked) ?? sql`${outer.column(key)} in (${locked})`
    return {
      sql: sql`update ${outer.from()} set ${assignments()} where ${isLocked} returning ${columnList(fields)}`,
      read: valuesDecoder(draft.bind, fields),
    }
  })
}
