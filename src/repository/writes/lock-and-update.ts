import { sql } from 'kysely'
import type { Lock } from '../../database/dialects/dialect.js'
import type { Operation } from '../../database/operation.js'
import type { FieldValues } from '../../model/field-values.js'
import { allOf, whereClause } from '../sql/condition.js'
import { Draft } from '../sql/draft.js'
import { Scope } from '../sql/scope.js'
import type { View } from '../view.js'
import { compileAssignments, readChanges } from './changes.js'

/**
 * The one statement that locks the rows that match, updates them and gives them, where the dialect has RETURNING.
 * Unlike a plain UPDATE, it can pass over locked rows. It is for a model in one table, and runs no hook.
 */
export function lockAndUpdate(
  view: View,
  where: unknown,
  input: unknown,
  onLocked: Lock['onLocked'],
): Operation<FieldValues[]> | undefined {
  const { store, model } = view
  const draft = new Draft(store, model, `lock ${onLocked} and update`)
  if (!draft.dialect.supportsReturning) return undefined
  const assignments = compileAssignments(draft, model.fields, readChanges(model, { input, path: '' }).values)
  if (!assignments) return undefined
  const outer = new Scope(draft, view)
  const inner = outer.again()
  const [named, matching] = [outer.condition(where), inner.condition(where)]
  return draft.query('write', () => {
    const { columns, decode } = outer.source
    const keyOf = (scope: Scope) => sql.join(model.key.map((field) => scope.column(field)))
    const lock = draft.dialect.lock({ mode: 'update', onLocked })
    const locked = sql`select ${keyOf(inner)} from ${inner.from()}${whereClause(matching)} ${lock}`
    // The condition is given twice, so that no plan reads the whole table to join it to the locked rows.
    const condition = allOf([named, () => sql`(${keyOf(outer)}) in (${locked})`])
    const returned = sql.join(columns.map((column) => sql.id(column)))
    return {
      sql: sql`update ${outer.from()} set ${assignments()}${whereClause(condition)} returning ${returned}`,
      read: decode,
    }
  })
}
