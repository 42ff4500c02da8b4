import type { Operation } from '../../database/operation.js'
import { OutOfScopeError } from '../../errors/row-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import { type FieldValues, parseValue } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { Reference } from '../../model/references.js'
import { InvalidValue } from '../../model/values/invalid-value.js'
import { isPlainObject } from '../../model/values/json.js'
import { Increment } from '../increment.js'
import { classOf, distinctionOf, fingerprint, matchingKeys, notFound, primitiveOf } from '../keys.js'
import { groupBy } from '../lists.js'
import { selectRows } from '../reads/select.js'
import type { Store } from '../store.js'
import type { View } from '../view.js'
import { classFor, type Entry } from './create.js'
import { copyInput } from './nested.js'

/** The models whose rules bear on the rows of `model` for the caller. */
function ruledBy(store: Store, model: ModelInfo): ModelInfo[] {
  const scopes = store.scopes.get()
  return scopes
    ? [...new Set([...model.lineage, ...store.catalog.family(model)])].filter((each) => scopes.has(each))
    : []
}

function filtersOn(store: Store, models: readonly ModelInfo[]): FieldValues[] {
  return models.flatMap((model) => store.scopes.get()?.filtersOf(model) ?? [])
}

/** Whether the caller sees only some of a model's rows. */
export function isScoped(store: Store, model: ModelInfo): boolean {
  return ruledBy(store, model).length > 0
}

function scopedReferences(store: Store, model: ModelInfo): Reference[] {
  return store.scopes.get() ? store.referencesFrom(model).filter(({ target }) => isScoped(store, target)) : []
}

/** Whether a filter may depend on any of some fields. */
function mentions(model: ModelInfo, filter: unknown, names: readonly string[]): boolean {
  return Object.entries(filter as FieldValues).some(([key, value]) => {
    if (key === 'and' || key === 'or' || key === 'not')
      return [value].flat().some((each) => mentions(model, each, names))
    // A relation may lead back to the same row, and raw SQL may say anything.
    return !model.field.has(key) || names.includes(key)
  })
}

/** Whether a new row, or with `changes` a changed one, has to be checked against the caller's scopes. */
export function needsScopeChecks(store: Store, model: ModelInfo, changes?: unknown): boolean {
  if (!store.scopes.get()) return false
  const ruled = ruledBy(store, model)
  const references = scopedReferences(store, model)
  if (changes === undefined) return ruled.length > 0 || references.length > 0
  const names = Object.keys(changes ?? {})
  const moved = [...names, ...[model.roles.updatedAt, model.roles.version].flatMap((field) => field?.name ?? [])]
  return (
    references.some(({ field }) => names.includes(field.name)) ||
    ruled.some((each) => filtersOn(store, [each]).some((filter) => mentions(each, filter, moved)))
  )
}

function equalities(filter: FieldValues): [string, unknown][] {
  return Object.entries(filter).flatMap(([key, value]): [string, unknown][] => {
    if (key === 'and' && Array.isArray(value)) return value.flatMap(equalities)
    if (!isPlainObject(value)) return [[key, value]]
    return 'eq' in value && !value.ignoreCase ? [[key, value.eq]] : []
  })
}

/** A new row with the values that its scopes pin down, such as its owner, wherever it has none of its own. */
export function withScopeValues(view: View, entry: Entry): Entry {
  const { store } = view
  if (!isScoped(store, view.model)) return entry
  const model = classFor(view, entry)
  const given = entry.input as FieldValues | null | undefined
  const pinned = filtersOn(store, model.lineage)
    .flatMap(equalities)
    .filter(([name]) => model.field.has(name) && given?.[name] === undefined)
  return pinned.length > 0 ? { ...entry, input: copyInput(given, Object.fromEntries(pinned)) } : entry
}

/** The value that some input gives a field. A bad one is left for the write itself to refuse. */
function valueIn(input: unknown, field: FieldInfo): unknown {
  const given = (input as FieldValues | null | undefined)?.[field.name]
  if (given instanceof Increment)
    throw new OutOfScopeError(`${field.owner}.${field.name} is a key, and cannot be incremented.`)
  try {
    return given === undefined ? null : parseValue(field, given)
  } catch (error) {
    if (error instanceof InvalidValue) return null
    throw error
  }
}

/**
 * Refuses foreign keys that lead out of scope. It runs before the write, so that a hidden row and a missing one get
 * the same answer. A key that `previous` already holds may stay.
 */
export function* checkReferences(
  store: Store,
  model: ModelInfo,
  entries: readonly Entry[],
  previous?: FieldValues,
): Operation<void> {
  for (const { field, target, targetField } of scopedReferences(store, model)) {
    const values = entries
      .filter(({ supplied }) => !supplied?.includes(field))
      .map(({ input }) => valueIn(input, field))
    const wanted = new Map(values.map((value) => [primitiveOf(field, value), value]))
    wanted.delete(null)
    if (previous) wanted.delete(primitiveOf(field, previous[field.name] ?? null))
    // New rows may refer to each other.
    if (!previous && model.lineage.includes(target)) {
      for (const { input } of entries) wanted.delete(primitiveOf(targetField, valueIn(input, targetField)))
    }
    if (wanted.size === 0) continue
    const where = { [targetField.name]: { in: [...wanted.values()] } }
    const found = yield* selectRows(
      { store, model: target, withDeleted: true },
      { where, fields: [targetField], access: 'lock' },
    )
    for (const row of found) wanted.delete(fingerprint([targetField], row))
    if (wanted.size > 0) throw notFound(target)
  }
}

/** Refuses a write that left any of its rows outside the caller's scopes. It must run in that write's transaction. */
export function* checkInScope(store: Store, rows: readonly FieldValues[]): Operation<void> {
  if (!store.scopes.get()) return
  for (const [model, group] of groupBy(rows, classOf)) {
    if (!isScoped(store, model)) continue
    const fields = distinctionOf(model)
    const outside = new Set(group.map((row) => fingerprint(fields, row)))
    for (const where of matchingKeys(model, group)) {
      const found = yield* selectRows({ store, model, withDeleted: true }, { where, fields, access: 'lock' })
      for (const row of found) outside.delete(fingerprint(fields, row))
    }
    if (outside.size > 0)
      throw new OutOfScopeError(`This would put the ${model.name} outside the rows that you may reach.`)
  }
}
