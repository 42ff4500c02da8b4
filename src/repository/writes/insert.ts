import { sql } from 'kysely'
import type { Operation } from '../../database/operation.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { partsOf, type RowPart } from '../../model/storage.js'
import { groupBy } from '../lists.js'
import type { Store } from '../store.js'
import { advanceKey, InsertDraft, insertBatches } from './insert-statement.js'
import { inOrderOf, readBack } from './read-back.js'

/** A row was left out of an insert, because its key or a unique value is taken. The transaction is still good. */
export class Skipped extends Error {}

/** The key that the database is to generate for a row, if any. */
function generatedKey({ key: [key] }: ModelInfo, values: FieldValues | undefined): FieldInfo | undefined {
  return key?.generated && values?.[key.name] === undefined ? key : undefined
}

/** Whether `insertRows` will run just one statement, and so need no transaction. */
export function isOneInsert(store: Store, model: ModelInfo, rows: readonly FieldValues[]): boolean {
  const [key] = model.key
  const { supportsReturning } = store.bind(model.bind).dialect
  const keyIsSimple = !key?.generated || generatedKey(model, rows[0]) !== undefined
  return supportsReturning && rows.length === 1 && keyIsSimple && partsOf(model).length === 1
}

/** Inserts one table's share of some rows, and fills in generated keys. Gives the rows, where it can return them whole. */
function* insertPart(
  store: Store,
  model: ModelInfo,
  { table, fields: all }: RowPart,
  rows: readonly FieldValues[],
  skipping: boolean,
): Operation<FieldValues[] | undefined> {
  const generated = generatedKey(model, rows[0])
  const draft = new InsertDraft(store, model, table, generated ? all.filter((field) => field !== generated) : all, rows)
  const { dialect } = draft
  const whole = partsOf(model).length === 1
  if (skipping) draft.note('skip')
  const statement = () =>
    skipping ? sql`${draft.head()} ${dialect.skipDuplicate(all[0]?.column ?? '')}` : draft.head()

  if (!dialect.supportsReturning || !(whole || generated)) {
    const outcome = yield* draft.execute('write', statement)
    if (skipping && dialect.wasSkipped(outcome)) throw new Skipped()
    if (generated && rows[0]) rows[0][generated.name] = draft.bind.codec(generated).decode(String(outcome.insertId))
    return undefined
  }
  const returned = yield* draft.query('write', () => draft.returning(statement(), model, all))
  if (returned.length < rows.length && skipping) throw new Skipped()
  if (!generated) return inOrderOf(model, rows, returned)
  // One statement numbers its rows in the order of its VALUES.
  const { name } = generated
  returned.sort((a, b) => (a[name] as number) - (b[name] as number))
  for (const [at, row] of rows.entries()) row[name] = returned[at]?.[name]
  return whole ? returned : undefined
}

function* insertAlike(
  store: Store,
  model: ModelInfo,
  rows: readonly FieldValues[],
  skipping: boolean,
): Operation<FieldValues[]> {
  const parts = partsOf(model)
  const generated = generatedKey(model, rows[0])
  // Without RETURNING only one new key can be learnt from a statement, and a row of defaults has no list form.
  const singly = generated && (!store.bind(model.bind).dialect.supportsReturning || parts[0]?.fields.length === 1)
  const returned: FieldValues[] = []
  for (const batch of singly || rows.length === 1 ? rows.map((row) => [row]) : insertBatches(store, model, rows)) {
    for (const part of parts) returned.push(...((yield* insertPart(store, model, part, batch, skipping)) ?? []))
  }
  if (!generated) yield* advanceKey(store, model, parts[0]?.table ?? model.table, rows)
  return returned.length === rows.length ? returned : yield* readBack(store, model, rows)
}

/**
 * Inserts checked values as rows of exactly this class, and gives them in order. With `skipping`, there must be one
 * row, and a taken key or unique value throws `Skipped` in place of failing the statement.
 */
export function* insertRows(
  store: Store,
  model: ModelInfo,
  rows: readonly FieldValues[],
  skipping = false,
): Operation<FieldValues[]> {
  const groups = groupBy(rows, (row) => generatedKey(model, row))
  if (groups.size <= 1) return yield* insertAlike(store, model, rows, skipping)
  // Rows that bring their keys go first, so that no generated key takes one of theirs.
  const inserted = new Map<FieldValues | undefined, FieldValues>()
  for (const group of [groups.get(undefined) ?? [], groups.get(model.key[0]) ?? []]) {
    for (const [at, row] of (yield* insertAlike(store, model, group, skipping)).entries()) inserted.set(group[at], row)
  }
  return rows.map((values) => inserted.get(values)).filter((row) => row !== undefined)
}
