import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import { atomically, type Operation } from '../../database/operation.js'
import { DuplicateKeyError } from '../../errors/database-errors.js'
import { ValidationError } from '../../errors/validation-error.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import { firstClash } from '../../model/model-checks.js'
import type { ModelInfo } from '../../model/model-info.js'
import { fingerprint, matching } from '../keys.js'
import { runsBy } from '../lists.js'
import { lockRows } from '../reads/locking.js'
import { atMostOne, selectRows } from '../reads/select.js'
import type { Lazy } from '../sql/draft.js'
import { both, type View } from '../view.js'
import { needsClassChecks } from './class-references.js'
import { classFor, createRows, type Entry, readNewEntries } from './create.js'
import { advanceKey, columnList, InsertDraft, insertBatches } from './insert-statement.js'
import { findOrAdd, readMatch, uniqueSets } from './match.js'
import { hasNestedWrites, isLoaded } from './nested.js'
import { prepareValues } from './prepare.js'
import { inOrderOf } from './read-back.js'
import { needsScopeChecks, withScopeValues } from './scope-checks.js'
import { inLockOrder, narrowedTo, updateRow } from './update.js'

interface Matched extends Entry {
  readonly match: FieldValues
  readonly fingerprint: unknown
}

type Results = Map<Entry, FieldValues | undefined>

const kept = ['createdAt', 'updatedAt', 'version']

/** The fields that an upsert sets on a row that exists: those that were given. One that was soft-deleted comes back. */
function changedBy(model: ModelInfo, input: unknown): FieldInfo[] {
  const given = ({ name, role }: FieldInfo): boolean =>
    role === 'deletedAt' || (input as FieldValues)[name] !== undefined
  return model.fields.filter((field) => given(field) && !field.primaryKey && !kept.includes(field.role ?? ''))
}

function conflictClause(
  { table, roles }: ModelInfo,
  on: readonly FieldInfo[],
  changed: readonly FieldInfo[],
  now: Lazy | undefined,
): Sql {
  // With nothing to set, DO NOTHING would return no row.
  const copied = changed.length > 0 ? changed : on
  const assignments = copied.map(({ column }) => sql`${sql.id(column)} = excluded.${sql.id(column)}`)
  if (roles.updatedAt && now) assignments.push(sql`${sql.id(roles.updatedAt.column)} = ${now()}`)
  if (roles.version) assignments.push(sql`${sql.id(roles.version.column)} = ${sql.id(table, roles.version.column)} + 1`)
  return sql`on conflict (${columnList(on)}) do update set ${sql.join(assignments)}`
}

function* upsertInBulk(
  view: View,
  on: readonly FieldInfo[],
  entries: readonly Matched[],
  results: Results,
): Operation<void> {
  const { store, model } = view
  const [key] = model.key
  const all = readNewEntries(view, entries).map(({ values }, at) => ({ values, entry: entries[at] as Matched }))
  yield* prepareValues(
    model,
    all.map(({ values }) => values),
  )
  const keyless = (values: FieldValues): boolean => key !== undefined && values[key.name] === undefined
  const keyed = all.map(({ values }) => values).filter((values) => !keyless(values))
  if (keyed.length > 0) yield* advanceKey(store, model, model.table, keyed)

  const shapeOf = ({ values, entry }: (typeof all)[number]): string =>
    JSON.stringify([keyless(values), changedBy(model, entry.input).map(({ name }) => name)])
  // Only neighbours share a statement, which keeps the order that the rows are locked in.
  for (const [shape, group] of runsBy(all, shapeOf)) {
    for (const batch of insertBatches(store, model, group)) {
      const rows = batch.map(({ values }) => values)
      const fields = keyless(rows[0] ?? {}) ? model.fields.filter((field) => field !== key) : model.fields
      const draft = new InsertDraft(store, model, model.table, fields, rows)
      draft.note(`upsert ${shape} ${JSON.stringify(on.map(({ name }) => name))}`)
      const now = model.roles.updatedAt && draft.parameter(model.roles.updatedAt, new Date())
      const returned = yield* draft.query('write', () => {
        const conflict = conflictClause(model, on, changedBy(model, batch[0]?.entry.input), now)
        return draft.returning(sql`${draft.head()} ${conflict}`, model, model.fields)
      })
      const ordered = inOrderOf(model, rows, returned, on)
      for (const [at, { entry }] of batch.entries()) results.set(entry, ordered[at])
    }
  }
}

function* upsertOne(view: View, on: readonly FieldInfo[], entry: Matched): Operation<FieldValues> {
  const model = classFor(view, entry)
  const { row, created } = yield* findOrAdd(view, entry, function* (again) {
    const all = { ...view, withDeleted: true }
    const where = matching(on, entry.match)
    // On MySQL a skipped insert has locked the row, and rivals wait for it while they hold its entry in the index of
    // `on`. So it is locked by its key this time.
    const [seen] = again ? yield* selectRows(all, { where, access: 'lock' }) : []
    return atMostOne(model, yield* lockRows(all, { where: both(seen && matching(model.key, seen), where) }))
  })
  if (created) return row
  const input = entry.input as FieldValues
  const changes = Object.fromEntries(changedBy(model, input).map(({ name }) => [name, input[name] ?? null]))
  const others =
    input instanceof model.class
      ? []
      : Object.entries(input).filter(([name]) => !model.field.has(name) && !isLoaded(model, input, name))
  return yield* updateRow(narrowedTo(view, row), row, {
    input: { ...changes, ...Object.fromEntries(others) },
    path: entry.path,
  })
}

function isPlain({ store, model, where, statement, hooks }: View, entries: readonly Entry[]): boolean {
  const special =
    model.inheritance || model.roles.slug || where !== undefined || statement || hooks?.create || hooks?.update
  return (
    !special &&
    !needsScopeChecks(store, model) &&
    !needsClassChecks(store, model) &&
    store.bind(model.bind).dialect.supportsReturning &&
    !entries.some(({ input }) => hasNestedWrites(model, input))
  )
}

/** Rows that bring their keys go first, so that no generated key takes one of theirs. */
function keysFirst({ key: [key] }: ModelInfo, entries: readonly Matched[]): readonly Matched[] {
  if (!key?.generated) return entries
  const lacksKey = ({ input }: Matched): number => Number((input as FieldValues)[key.name] === undefined)
  return entries.toSorted((a, b) => lacksKey(a) - lacksKey(b))
}

function* upsertAll(
  view: View,
  on: readonly FieldInfo[],
  matched: readonly Matched[],
  others: readonly Entry[],
): Operation<Results> {
  const results: Results = new Map()
  if (isPlain(view, matched)) yield* upsertInBulk(view, on, matched, results)
  else {
    // Input that an insert would refuse is refused whether or not its row exists.
    if (!view.hooks?.create)
      readNewEntries(
        view,
        matched.filter((entry) => !hasNestedWrites(classFor(view, entry), entry.input)),
      )
    for (const entry of matched) results.set(entry, yield* upsertOne(view, on, entry))
  }
  const created = others.length > 0 ? yield* createRows(view, others) : []
  for (const [at, entry] of others.entries()) results.set(entry, created[at])
  return results
}

/** Updates the rows that match on `on` and adds the rest, whole or not at all. Gives them in the order of the input. */
export function* upsertRows(view: View, on: readonly FieldInfo[], given: readonly Entry[]): Operation<FieldValues[]> {
  const entries = given.map((each): Entry | Matched => {
    const entry = withScopeValues(view, each)
    const match = readMatch(classFor(view, entry), on, entry)
    return match ? { ...entry, match, fingerprint: fingerprint(on, match) } : entry
  })
  const matched = inLockOrder(
    entries.filter((entry) => 'match' in entry),
    (entry) => entry.fingerprint,
  )
  const others = entries.filter((entry) => !('match' in entry))
  const [first, second] = firstClash(matched, (entry) => entry.fingerprint) ?? []
  if (first && second) {
    const message = `Expected another ${new Intl.ListFormat('en-GB').format(on.map(({ name }) => name))} than that of row ${first.path}`
    throw new ValidationError([{ path: second.path, message }])
  }
  // ON CONFLICT guards one constraint. Two callers who insert the same row at once can meet on another, and the
  // loser's second try finds the winner's row.
  const mayHaveRaced = (error: unknown): boolean =>
    error instanceof DuplicateKeyError && isPlain(view, matched) && uniqueSets(view).length > 1
  const attempt = (recovers?: typeof mayHaveRaced): Operation<Results> =>
    atomically(view.model.bind, upsertAll(view, on, keysFirst(view.model, matched), others), recovers)

  let results: Results
  try {
    results = entries.length > 0 ? yield* attempt(mayHaveRaced) : new Map()
  } catch (error) {
    if (!mayHaveRaced(error)) throw error
    results = yield* attempt()
  }
  return entries.map((entry) => results.get(entry)).filter((row) => row !== undefined)
}
