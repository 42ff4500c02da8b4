import { atomically, type Operation } from '../../database/operation.js'
import { ValidationError, type ValidationIssue } from '../../errors/validation-error.js'
import type { FieldInfo } from '../../model/field-info.js'
import { type FieldValues, pathTo, readNewValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { BaseRow } from '../../model/row.js'
import { isPlainObject } from '../../model/values/json.js'
import { classOf } from '../keys.js'
import { runsBy } from '../lists.js'
import type { View } from '../view.js'
import { checkClassReferences, needsClassChecks } from './class-references.js'
import { insertRows, isOneInsert } from './insert.js'
import { createParents, hasNestedWrites, writeChildren } from './nested.js'
import { checkWritable, prepareValues } from './prepare.js'
import { checkInScope, checkReferences, needsScopeChecks, withScopeValues } from './scope-checks.js'
import { insertWithSlug } from './slug.js'

/** Some input, and where it lies in what the caller gave. */
export interface Entry {
  readonly input: unknown
  readonly path: string
  /** The foreign keys that a nested write filled in, from rows that it has already checked. */
  readonly supplied?: readonly FieldInfo[] | undefined
}

/** A new row that is checked and ready to insert. */
export interface NewEntry {
  readonly model: ModelInfo
  readonly values: FieldValues
}

/** The class that some input is for: its own where it is a row, and otherwise the one that its discriminator names. */
export function classFor({ store, model }: View, { input, path }: Entry): ModelInfo {
  const { discriminator } = model.roles
  if (!discriminator) return model
  const classes = store.catalog.classes(model)
  const named = input instanceof BaseRow ? classOf(input).identity : (input as FieldValues | null)?.[discriminator.name]
  const chosen = classes.find(({ identity }) => identity === (named ?? model.identity))
  if (chosen) return chosen
  const message = `Expected one of ${classes.map(({ identity }) => JSON.stringify(identity)).join(', ')}`
  throw new ValidationError([{ path: pathTo(path, discriminator.name), message }])
}

/** Checks new rows, and reports the faults of all of them at once. */
export function readNewEntries(view: View, entries: readonly Entry[]): NewEntry[] {
  const issues: ValidationIssue[] = []
  const checked = entries.map((entry) => {
    const model = classFor(view, entry)
    const values = readNewValues(model, entry.input, entry.path, issues, model.relationNames)
    if (issues.length >= 100) throw new ValidationError(issues)
    return { model, values }
  })
  if (issues.length > 0) throw new ValidationError(issues)
  return checked
}

function pendingSlug({ model, values }: NewEntry): boolean {
  return model.roles.slug !== undefined && values[model.roles.slug.name] === undefined
}

interface Run {
  readonly first: NewEntry
  readonly rows: FieldValues[]
}

/** Rows that can share statements. They stay in the caller's order, since a row may refer to an earlier one. */
function runsOf(entries: readonly NewEntry[]): Run[] {
  const runs = runsBy(entries, (entry) => (pendingSlug(entry) ? entry : entry.model))
  return runs.map(([, run]) => ({ first: run[0], rows: run.map(({ values }) => values) }))
}

function* insertRuns({ store }: View, runs: readonly Run[], skipping: boolean): Operation<FieldValues[]> {
  const inserted: FieldValues[][] = []
  for (const { first, rows } of runs) {
    const { model, values } = first
    const slug = pendingSlug(first) && model.roles.slug
    inserted.push(
      yield* slug ? insertWithSlug(store, model, slug, values, skipping) : insertRows(store, model, rows, skipping),
    )
  }
  return inserted.length === 1 && inserted[0] ? inserted[0] : inserted.flat()
}

function* createPlain(
  view: View,
  entries: readonly Entry[],
  skipping: boolean,
  inTransaction: boolean,
): Operation<FieldValues[]> {
  const runs = runsOf(readNewEntries(view, entries))
  // Before the transaction, so that no connection is held while a password is hashed.
  for (const { first, rows } of runs) yield* prepareValues(first.model, rows)
  const [run] = runs
  if (!run) return []
  const isOne = runs.length === 1 && !pendingSlug(run.first) && isOneInsert(view.store, run.first.model, run.rows)
  const insert = insertRuns(view, runs, skipping)
  return yield* isOne || inTransaction ? insert : atomically(view.model.bind, insert)
}

function* createWhole(view: View, given: readonly Entry[], skipping: boolean): Operation<FieldValues[]> {
  const { store } = view
  const hooks = view.hooks?.create
  const entries: (Entry & { model: ModelInfo })[] = []
  for (const entry of given) {
    const { input: original, path, supplied } = withScopeValues(view, entry)
    const input = hooks ? yield* hooks.before(isPlainObject(original) ? { ...original } : original) : original
    const model = classFor(view, { input, path })
    entries.push({ model, path, supplied, input: yield* createParents(store, model, { input, path }) })
  }
  yield* checkReferences(store, view.model, entries)
  const rows = yield* createPlain(view, entries, skipping, true)
  yield* checkClassReferences(store, rows)
  yield* writeChildren(
    store,
    entries.map((entry, at) => ({ ...entry, row: rows[at] ?? {} })),
    true,
  )
  // Last, since a row may be in scope by way of its children.
  yield* checkInScope(store, rows)
  if (hooks) for (const row of rows) yield* hooks.after(row)
  return rows
}

/** Adds rows, with what is nested in them, whole or not at all. For `skipping`, see `insertRows`. */
export function createRows(view: View, entries: readonly Entry[], skipping = false): Operation<FieldValues[]> {
  checkWritable(view)
  const isPlain =
    !view.hooks?.create &&
    !skipping &&
    !needsClassChecks(view.store, view.model) &&
    !needsScopeChecks(view.store, view.model) &&
    !entries.some((entry) => hasNestedWrites(classFor(view, entry), entry.input))
  return isPlain
    ? createPlain(view, entries, false, false)
    : atomically(view.model.bind, createWhole(view, entries, skipping))
}
