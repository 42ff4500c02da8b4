import { sql } from 'kysely'
import type { Lock } from '../../database/dialects/dialect.js'
import type { Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldValues } from '../../model/field-values.js'
import { partsOf } from '../../model/storage.js'
import { classOf, distinctionOf, fingerprint, matchingKeys } from '../keys.js'
import { groupBy } from '../lists.js'
import { readOptions } from '../options.js'
import { whereClause } from '../sql/condition.js'
import { valuesDecoder } from '../sql/decoder.js'
import { Draft } from '../sql/draft.js'
import { isOneTable, Scope } from '../sql/scope.js'
import { both, type View } from '../view.js'
import { loadInto } from './batch-load.js'
import { type Selection, selectRows } from './select.js'

/** The lock that a write takes. */
const forUpdate: Lock = { mode: 'update', onLocked: 'wait' }

/** Checks the option `lock`. */
export function readLock(given: unknown): Lock | undefined {
  if (given === undefined || typeof given === 'boolean') return given ? forUpdate : undefined
  const { mode = 'update', onLocked = 'wait' } = readOptions(given, ['mode', 'onLocked'], 'A lock')
  if ((mode === 'update' || mode === 'share') && (onLocked === 'wait' || onLocked === 'skip' || onLocked === 'fail')) {
    return { mode, onLocked }
  }
  throw new QueryError(
    'invalid_option',
    `A lock's mode is 'update' or 'share', and its onLocked 'wait', 'skip' or 'fail'.`,
  )
}

/** Locks rows in the first table of their class, which every write of them takes first. Gives those it could lock. */
function* lockByKey(
  { store, model: { key } }: View,
  rows: readonly FieldValues[],
  lock: Lock,
): Operation<FieldValues[]> {
  const locked = new Set<unknown>()
  const result: FieldValues[][] = []
  for (const [model, group] of groupBy(rows, (row) => partsOf(classOf(row))[0]?.model ?? classOf(row))) {
    locked.clear()
    for (const where of matchingKeys(model, group)) {
      const scope = new Scope(new Draft(store, model, `lock ${lock.mode} ${lock.onLocked}`), { store, model })
      const { draft } = scope
      const condition = scope.filter(where)
      const keys = yield* draft.query('lock', () => {
        const columns = sql.join(key.map((field) => scope.column(field)))
        const from = sql`from ${sql.id(model.table)}${whereClause(condition)}`
        return {
          sql: sql`select ${columns} ${from} order by ${columns} ${draft.dialect.lock(lock)}`,
          read: valuesDecoder(draft.bind, key),
        }
      })
      for (const values of keys) locked.add(fingerprint(key, values))
    }
    result.push(group.filter((row) => locked.has(fingerprint(key, row))))
  }
  return result.flat()
}

/** Reads rows and locks them until the transaction ends. */
export function* lockRows(view: View, selection: Selection, lock: Lock = forUpdate): Operation<FieldValues[]> {
  const { store, model } = view
  if (model.readOnly)
    throw new QueryError('read_only_model', `${model.name} is an SQLQuery, so its rows cannot be locked.`)
  if (isOneTable(view)) return yield* selectRows(view, { ...selection, lock })

  // No database locks through a join or a union. So the rows are found, locked by key, and read again as they now are.
  const distinction = distinctionOf(model)
  const found = yield* selectRows(view, { ...selection, loads: [], access: 'lock' })
  const locked = yield* lockByKey(view, found, lock)
  const held = new Set(locked.map((row) => fingerprint(distinction, row)))
  const current = new Map<unknown, FieldValues>()
  for (const keys of matchingKeys(model, locked)) {
    for (const row of yield* selectRows(view, { where: both(keys, selection.where), access: 'lock' })) {
      current.set(fingerprint(distinction, row), row)
    }
  }
  const rows = found
    .map((row) => fingerprint(distinction, row))
    .map((id) => (held.has(id) ? current.get(id) : undefined))
    .filter((row) => row !== undefined)
  yield* loadInto(store, rows, selection.loads ?? [], 'lock')
  return rows
}

/** Reads rows, with a lock where one is given. */
export function readRows(view: View, selection: Selection): Operation<FieldValues[]> {
  return selection.lock
    ? lockRows(view, { ...selection, lock: undefined }, selection.lock)
    : selectRows(view, selection)
}
