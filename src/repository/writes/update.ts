import { atomically, type Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import { ValidationError, type ValidationIssue } from '../../errors/validation-error.js'
import { type FieldValues, pathTo, readValue } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { classOf, fingerprint, matching, notFound, stale } from '../keys.js'
import { lockRows } from '../reads/locking.js'
import { atMostOne, selectRows } from '../reads/select.js'
import { readOrder } from '../sql/order.js'
import type { View } from '../view.js'
import { type Change, changeLocked, changeStatement } from './change-statement.js'
import { readChanges, stamped, unchangeable } from './changes.js'
import { checkClassReferences, needsClassChecks } from './class-references.js'
import type { Entry } from './create.js'
import { copyInput, createParents, hasNestedWrites, writeChildren } from './nested.js'
import { checkWritable, prepareValues } from './prepare.js'
import { readBack } from './read-back.js'
import { checkInScope, checkReferences, needsScopeChecks } from './scope-checks.js'

/** The row that a write is for: its key, and any other values that it must have. */
export interface Target {
  readonly key: FieldValues
  readonly expected: FieldValues
  readonly path: string
}

/** The version that the option `version` demands, as expected values. */
export function expectedVersion({ name, roles }: ModelInfo, version: unknown): FieldValues {
  if (version === undefined) return {}
  if (!roles.version)
    throw new QueryError('no_version', `${name} has no version to check. Give its base the mixin "versioned".`)
  if (!Number.isSafeInteger(version)) throw new QueryError('invalid_option', '"version" must be a whole number.')
  return { [roles.version.name]: version }
}

/** Throws unless a row is there and has the expected values. */
function checkTarget(model: ModelInfo, row: FieldValues | undefined, { expected, path }: Target): FieldValues {
  if (!row) throw notFound(model)
  const other = model.fields.find(
    (field) => field.name in expected && fingerprint([field], row) !== fingerprint([field], expected),
  )
  if (!other) return row
  throw other.role === 'version' ? stale(model) : unchangeable(path, other.name)
}

/** Locks the row that a write is for. */
export function* lockTarget(view: View, target: Target): Operation<FieldValues> {
  const { model } = view
  return checkTarget(model, atMostOne(model, yield* lockRows(view, { where: matching(model.key, target.key) })), target)
}

function* changeInSteps(view: View, target: Target, change: Change): Operation<FieldValues> {
  const row = yield* lockTarget(view, target)
  yield* changeLocked(view.store, [row], change)
  return change === 'delete' ? row : ((yield* readBack(view.store, classOf(row), [row]))[0] ?? row)
}

/** Updates or deletes one row, and gives it. What is expected of the row is checked in the statement itself. */
export function* changeOne(view: View, target: Target, change: Change): Operation<FieldValues> {
  const { store, model } = view
  const byKey = matching(model.key, target.key)
  const demanded = model.fields.filter(({ name }) => name in target.expected)
  const where = demanded.length > 0 ? { and: [byKey, matching(demanded, target.expected)] } : byKey
  const { supportsReturning } = store.bind(model.bind).dialect
  const statement = supportsReturning || change !== 'delete' ? changeStatement(view, where, change) : undefined
  if (!statement) return yield* atomically(model.bind, changeInSteps(view, target, change))

  function* countAndRead(): Operation<FieldValues[]> {
    return statement && (yield* statement.count()) > 0 ? yield* readBack(store, model, [target.key]) : []
  }
  const [row] = yield* supportsReturning ? statement.rows() : atomically(model.bind, countAndRead())
  if (row) return row
  if (demanded.length === 0) throw notFound(model)
  checkTarget(model, (yield* selectRows(view, { where: byKey, access: 'lock' }))[0], target)
  throw stale(model)
}

function* updatePlain(view: View, key: FieldValues, entry: Entry, demanded: FieldValues): Operation<FieldValues> {
  const { model } = view
  const { values, expected } = readChanges(model, entry, model.relationNames)
  yield* prepareValues(model, [values])
  const target = { key, path: entry.path, expected: Object.assign(expected, demanded) }
  return yield* changeOne(view, target, stamped(model, values))
}

/** Whether changes name something that only a descendant has, so that the row's class must be learnt first. */
function isForChild({ store, model }: View, input: unknown): boolean {
  if (!model.inheritance || typeof input !== 'object' || input === null) return false
  const has = ({ field, relationNames }: ModelInfo, name: string): boolean =>
    field.has(name) || relationNames.includes(name)
  const classes = store.catalog.classes(model)
  return Object.keys(input).some((name) => !has(model, name) && classes.some((child) => has(child, name)))
}

function* updateWhole(
  view: View,
  key: FieldValues,
  { input: given, path }: Entry,
  demanded: FieldValues,
): Operation<FieldValues> {
  const { store } = view
  const hooks = view.hooks?.update
  const needsRow = hooks || isForChild(view, given) || needsScopeChecks(store, view.model, given)
  const previous = needsRow ? yield* lockTarget(view, { key, path, expected: demanded }) : undefined
  const own = previous ? narrowedTo(view, previous) : view
  const { model } = own
  // A hook may change them in place, and the rows of a bulk update share them.
  const changes = hooks && previous ? yield* hooks.before(copyInput(given), previous) : given
  const input = yield* createParents(store, model, { input: changes, path }, false)
  yield* checkReferences(store, model, [{ input, path }], previous ?? {})
  const row = yield* updatePlain(own, key, { input, path }, demanded)
  yield* checkClassReferences(store, [row], input)
  yield* writeChildren(store, [{ model, input, path, row }], false)
  yield* checkInScope(store, [row])
  if (hooks && previous) yield* hooks.after(row, previous)
  return row
}

/** Updates the row with a key, and what is nested in the changes, whole or not at all. */
export function updateRow(
  view: View,
  key: FieldValues,
  entry: Entry,
  demanded: FieldValues = {},
): Operation<FieldValues> {
  const { model, hooks } = view
  checkWritable(view)
  const isPlain =
    !hooks?.update &&
    !hasNestedWrites(model, entry.input) &&
    !isForChild(view, entry.input) &&
    !needsClassChecks(view.store, model, entry.input) &&
    !needsScopeChecks(view.store, model, entry.input)
  return isPlain
    ? updatePlain(view, key, entry, demanded)
    : atomically(model.bind, updateWhole(view, key, entry, demanded))
}

/** Updates the row whose key each entry holds, whole or not at all. Gives them in the order of the entries. */
export function updateRows(view: View, entries: readonly Entry[]): Operation<FieldValues[]> {
  const { model } = view
  checkWritable(view)
  const issues: ValidationIssue[] = []
  const keyed = entries.map((entry, at) => {
    const key: FieldValues = {}
    for (const field of model.key) {
      const given = (entry.input as FieldValues | null | undefined)?.[field.name]
      if (given === undefined) issues.push({ path: pathTo(entry.path, field.name), message: 'Required' })
      else key[field.name] = readValue(field, given, entry.path, issues)
    }
    return { entry, at, key }
  })
  if (issues.length > 0) throw new ValidationError(issues)
  function* updateEach(): Operation<FieldValues[]> {
    const updated = new Array<FieldValues>(keyed.length)
    for (const { entry, at, key } of inLockOrder(keyed, (each) => fingerprint(model.key, each.key))) {
      updated[at] = yield* updateRow(view, key, entry)
    }
    return updated
  }
  return keyed.length > 1 ? atomically(model.bind, updateEach()) : updateEach()
}

/** Sorts items by their rows' fingerprints. Callers who all lock rows in one order cannot deadlock. */
export function inLockOrder<T>(items: readonly T[], fingerprintOf: (item: T) => unknown): T[] {
  const ranked = items.map((item) => ({ item, rank: fingerprintOf(item) as string | number }))
  return ranked.sort((a, b) => (a.rank === b.rank ? 0 : a.rank < b.rank ? -1 : 1)).map(({ item }) => item)
}

/** A view that holds just the class of a row, so that the row's key finds it alone. */
export function narrowedTo(view: View, row: FieldValues): View {
  const model = classOf(row)
  const { discriminator } = model.roles
  const where = discriminator && model.inheritance === 'concrete' ? matching([discriminator], row) : undefined
  return { store: view.store, model, hooks: view.hooks, withDeleted: true, where }
}

/** Locks the rows that match in the order of their keys, so that two bulk writes cannot deadlock, and works on them. */
export function withLocked(
  view: View,
  where: unknown,
  work: (rows: FieldValues[]) => Operation<unknown>,
): Operation<number> {
  function* run(): Operation<number> {
    const rows = yield* lockRows(view, { where, order: readOrder(view.model, undefined) })
    yield* work(rows)
    return rows.length
  }
  return atomically(view.model.bind, run())
}

/** Updates or deletes the rows that match, and gives their number. */
export function changeAll(view: View, where: unknown, change: Change): Operation<number> {
  return (
    changeStatement(view, where, change)?.count() ??
    withLocked(view, where, (rows) => changeLocked(view.store, rows, change))
  )
}

/** Updates the rows that match, and gives their number. */
export function* updateMatching(view: View, where: unknown, input: unknown): Operation<number> {
  const { model } = view
  checkWritable(view)
  const { values, expected } = readChanges(model, { input, path: '' })
  const [fixed] = Object.keys(expected)
  if (fixed) throw unchangeable('', fixed)
  if (view.hooks?.update || needsClassChecks(view.store, model, values)) {
    return yield* withLocked(view, where, function* (rows) {
      for (const row of rows) yield* updateRow(narrowedTo(view, row), row, { input, path: '' })
    })
  }
  yield* prepareValues(model, [values])
  const { store } = view
  if (!needsScopeChecks(store, model, values)) return yield* changeAll(view, where, stamped(model, values))
  yield* checkReferences(store, model, [{ input, path: '' }], {})
  return yield* withLocked(view, where, function* (rows) {
    yield* changeLocked(store, rows, stamped(model, values))
    yield* checkInScope(store, rows)
  })
}
