import { atomically, type Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldValues } from '../../model/field-values.js'
import { matchingKeys } from '../keys.js'
import type { View } from '../view.js'
import type { Change } from './change-statement.js'
import { stamped } from './changes.js'
import { checkWritable } from './prepare.js'
import { changeAll, changeOne, lockTarget, narrowedTo, type Target, updateRow, withLocked } from './update.js'

/** A delete for good also reaches the rows that are already soft-deleted. */
function removal(view: View, permanently: boolean): { view: View; change: Change } {
  const { model } = view
  checkWritable(view)
  if (permanently || !model.roles.deletedAt) return { view: { ...view, withDeleted: true }, change: 'delete' }
  return { view, change: stamped(model, { [model.roles.deletedAt.name]: new Date() }) }
}

function* removeLocked(view: View, row: FieldValues, change: Change): Operation<FieldValues> {
  const hooks = view.hooks?.delete
  if (hooks) yield* hooks.before(row)
  const removed = yield* changeOne(narrowedTo(view, row), { key: row, expected: {}, path: '' }, change)
  if (hooks) yield* hooks.after(removed)
  return removed
}

/** Deletes one row, and gives it. */
export function removeRow(given: View, target: Target, permanently: boolean): Operation<FieldValues> {
  const { view, change } = removal(given, permanently)
  function* withHooks(): Operation<FieldValues> {
    return yield* removeLocked(view, yield* lockTarget(view, target), change)
  }
  return view.hooks?.delete ? atomically(view.model.bind, withHooks()) : changeOne(view, target, change)
}

/** Deletes the rows that match, and gives their number. */
export function removeMatching(given: View, where: unknown, permanently: boolean): Operation<number> {
  const { view, change } = removal(given, permanently)
  if (!view.hooks?.delete) return changeAll(view, where, change)
  return withLocked(view, where, function* (rows) {
    for (const row of rows) yield* removeLocked(view, row, change)
  })
}

/** Deletes the rows with any of some keys, and gives their number. */
export function* removeKeys(view: View, keys: readonly FieldValues[], permanently: boolean): Operation<number> {
  checkWritable(view)
  const filters = matchingKeys(view.model, keys)
  function* removeEach(): Operation<number> {
    let count = 0
    for (const where of filters) count += yield* removeMatching(view, where, permanently)
    return count
  }
  return yield* filters.length > 1 ? atomically(view.model.bind, removeEach()) : removeEach()
}

/** Undoes a soft delete. It is an update, and a service's hooks see it as one. */
export function restoreRow(view: View, key: FieldValues): Operation<FieldValues> {
  const { name, roles } = view.model
  if (!roles.deletedAt) {
    throw new QueryError('no_soft_delete', `${name} has nothing to restore. Give its base the mixin "softDelete".`)
  }
  return updateRow({ ...view, withDeleted: true }, key, { input: { [roles.deletedAt.name]: null }, path: '' })
}
