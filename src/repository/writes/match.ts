import type { Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import { ValidationError, type ValidationIssue } from '../../errors/validation-error.js'
import type { FieldInfo } from '../../model/field-info.js'
import { type FieldValues, readValue } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { partsOf } from '../../model/storage.js'
import { matching } from '../keys.js'
import { readField, readList } from '../options.js'
import { lockRows } from '../reads/locking.js'
import { atMostOne, selectRows } from '../reads/select.js'
import type { View } from '../view.js'
import { classFor, createRows, type Entry } from './create.js'
import { Skipped } from './insert.js'
import { checkWritable } from './prepare.js'
import { withScopeValues } from './scope-checks.js'

/** Each set of a model's fields that no two rows may share, the key first. */
export function uniqueSets({ store, model }: View): (readonly FieldInfo[])[] {
  const stored = model.inheritance === 'concrete' ? (store.catalog.classes(model)[0] ?? model) : model
  const sets = partsOf(stored).flatMap(({ table, fields }) => {
    const { uniques = [] } = store.catalog.tables.find(({ name, bind }) => name === table && bind === model.bind) ?? {}
    return uniques.map(({ columns }) => columns.map((name) => fields.find(({ column }) => column === name)))
  })
  const own = (set: (FieldInfo | undefined)[]): set is FieldInfo[] =>
    set.every((field) => field && model.fields.includes(field))
  return [model.key, ...sets.filter(own)]
}

/** Checks the option `on`. Only a constraint can keep two callers from both inserting, so it must name one. */
export function readMatchFields(view: View, on: unknown): readonly FieldInfo[] {
  const { model } = view
  checkWritable(view)
  if (on === undefined) return model.key
  const fields = readList(on, '"on"').map((name) => readField(model, name))
  const sets = uniqueSets(view)
  const set = sets.find((each) => each.length === fields.length && each.every((field) => fields.includes(field)))
  if (set) return set
  const valid = sets.map((each) => `[${each.map(({ name }) => name).join(', ')}]`).join(', ')
  throw new QueryError('not_unique', `"on" must name the key of ${model.name} or one of its uniques: ${valid}.`)
}

/** The checked values that some input has for `on`. Nothing where one is absent or null, since no row can then match. */
export function readMatch(model: ModelInfo, on: readonly FieldInfo[], { input, path }: Entry): FieldValues | undefined {
  const issues: ValidationIssue[] = []
  const values: FieldValues = {}
  for (const field of on) {
    const fallback =
      field.role === 'discriminator'
        ? model.identity
        : field.default && 'value' in field.default
          ? field.default.value
          : null
    const given = (input as FieldValues | null | undefined)?.[field.name]
    const value = given === undefined ? fallback : given
    if (value === null) return undefined
    values[field.name] = readValue(field, value, path, issues)
  }
  if (issues.length > 0) throw new ValidationError(issues)
  return values
}

/** Finds a row, or else adds it. A caller who loses the race to add it finds the winner's. */
export function* findOrAdd(
  view: View,
  entry: Entry,
  find: (again: boolean) => Operation<FieldValues | undefined>,
): Operation<{ row: FieldValues; created: boolean }> {
  // An insert that lost the race for a slug has one more try.
  const last = classFor(view, entry).roles.slug ? 2 : 1
  for (let round = 0; ; round++) {
    const found = yield* find(round > 0)
    if (found) return { row: found, created: false }
    try {
      // The last time, what is taken is not the match, and a plain insert has the database say what is.
      const [row] = yield* createRows(view, [entry], round < last)
      if (row) return { row, created: true }
    } catch (error) {
      if (!(error instanceof Skipped)) throw error
    }
  }
}

/** The row that has some input's values for `on`, added first where there is none. */
export function getOrCreateRow(
  view: View,
  on: readonly FieldInfo[],
  given: Entry,
): Operation<{ row: FieldValues; created: boolean }> {
  const entry = withScopeValues(view, given)
  const match = readMatch(classFor(view, entry), on, entry)
  if (!match) {
    const names = on.map(({ name }) => name).join(', ')
    throw new QueryError(
      'undefined_value',
      `getOrCreate finds the ${view.model.name} by ${names}, and was given no value for it. Give one, or set "on".`,
    )
  }
  return findOrAdd(view, entry, function* (again) {
    const where = matching(on, match)
    const seen = yield* selectRows(view, { where, access: again ? 'lock' : 'read' })
    // At repeatable read on MySQL, only a lock shows a row that is newer than the snapshot.
    return atMostOne(view.model, again && seen.length === 0 ? yield* lockRows(view, { where }) : seen)
  })
}
