import { sql } from 'kysely'
import type { Lock } from '../../database/dialects/dialect.js'
import type { Access, Operation } from '../../database/operation.js'
import { MultipleRowsError } from '../../errors/row-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { allOf, whereClause } from '../sql/condition.js'
import { valuesDecoder } from '../sql/decoder.js'
import { around, Draft, type Reader } from '../sql/draft.js'
import { compileAfter } from '../sql/keyset.js'
import { compileOrder, compilePage, type Term } from '../sql/order.js'
import { Scope } from '../sql/scope.js'
import type { View } from '../view.js'
import { loadInto } from './batch-load.js'
import { type LoadPlan, staysIn } from './loads.js'
import { compileProjection, type Projection } from './projection.js'

/** Which rows of a view to read, and what of them. */
export interface Selection {
  readonly where?: unknown
  readonly order?: readonly Term[] | undefined
  /** Keeps only the rows that follow this one in `order`. */
  readonly after?: FieldValues | undefined
  readonly limit?: number | undefined
  readonly offset?: number | undefined
  readonly loads?: readonly LoadPlan[] | undefined
  /** Reads these into plain objects, in place of whole rows. */
  readonly fields?: readonly FieldInfo[] | undefined
  /** Only for a view of one table. `lockRows` takes any. */
  readonly lock?: Lock | undefined
  /** `lock` sends a read that takes no lock to where writes go. */
  readonly access?: Access | undefined
  /** See `Statement`. */
  readonly indexed?: boolean
}

const none: readonly never[] = []

function compileFields(scope: Scope, fields: readonly FieldInfo[]): () => Projection {
  for (const { name } of fields) scope.draft.note(`+${name}`)
  return () => ({ cells: fields.map((field) => scope.column(field)), read: valuesDecoder(scope.draft.bind, fields) })
}

function besideTotal(read: Reader<FieldValues>): Reader<[FieldValues, unknown]> {
  return around(read, (cells) => [read(cells), cells.at(-1)])
}

function* run(
  view: View,
  selection: Selection,
  withTotal: boolean,
): Operation<{ rows: FieldValues[]; total?: number }> {
  const { store, model } = view
  const { lock, loads = none, order: terms = none, after, fields, offset } = selection
  const access = lock ? 'lock' : (selection.access ?? 'read')
  const draft = new Draft(store, model, withTotal ? 'page' : 'select')
  const scope = new Scope(draft, view)
  // A subquery beside a lock would show its rows as they were before the wait for that lock.
  const nested = loads.filter((load) => !lock && (load.figure || draft.dialect.nest) && staysIn(model.bind, load))
  const condition = allOf([scope.condition(selection.where), after && compileAfter(scope, terms, after)])
  const order = compileOrder(scope, terms)
  const page = compilePage(scope, selection.limit, offset)
  const projection = fields ? compileFields(scope, fields) : compileProjection(scope, nested)
  if (selection.indexed) draft.keepToIndex()
  if (lock) draft.note(`lock ${lock.mode} ${lock.onLocked}`)

  const found = yield* draft.query<unknown>(access, () => {
    const { cells, read } = projection()
    const matching = sql`from ${scope.from()}${whereClause(condition)}`
    const list = sql.join(withTotal ? [...cells, sql`(select count(*) ${matching})`] : cells)
    const paged = sql`${matching}${order()}${page()}`
    return {
      // PostgreSQL computes a select list for the rows that OFFSET skips too, so those are dropped first.
      sql:
        nested.length > 0 && offset
          ? sql`select ${list} from (select * ${paged}) as ${sql.id(scope.alias)}${order()}`
          : sql`select ${list} ${paged} ${lock ? draft.dialect.lock(lock) : sql``}`,
      read: withTotal ? besideTotal(read) : read,
    }
  })
  const pairs = withTotal ? (found as [FieldValues, unknown][]) : undefined
  const rows = pairs?.map(([row]) => row) ?? (found as FieldValues[])
  const batched = loads.filter((load) => !nested.includes(load))
  if (batched.length > 0) yield* loadInto(store, rows, batched, access)
  return pairs?.[0] ? { rows, total: Number(pairs[0][1]) } : { rows }
}

/** Reads rows. */
export function* selectRows(view: View, selection: Selection): Operation<FieldValues[]> {
  return (yield* run(view, selection, false)).rows
}

/** Reads a page of rows and their total, in one statement unless the page is past the last. */
export function* selectPage(view: View, selection: Selection): Operation<{ rows: FieldValues[]; total: number }> {
  const { rows, total } = yield* run(view, selection, true)
  const isWhole = !selection.offset && selection.limit !== 0
  return { rows, total: total ?? (isWhole ? 0 : yield* countRows(view, selection.where)) }
}

/** Counts the rows that match. */
export function* countRows(view: View, where: unknown): Operation<number> {
  const scope = new Scope(new Draft(view.store, view.model, 'count'), view)
  const condition = scope.condition(where)
  const { rows } = yield* scope.draft.execute(
    'read',
    () => sql`select count(*) from ${scope.from()}${whereClause(condition)}`,
  )
  return Number(rows[0]?.[0])
}

/** Whether any row matches. */
export function* anyRow(view: View, where: unknown): Operation<boolean> {
  const scope = new Scope(new Draft(view.store, view.model, 'exists'), view)
  const condition = scope.condition(where)
  const { rows } = yield* scope.draft.execute(
    'read',
    () => sql`select 1 from ${scope.from()}${whereClause(condition)} limit 1`,
  )
  return rows.length > 0
}

/** The row of a result that should have at most one. */
export function atMostOne(model: ModelInfo, rows: readonly FieldValues[]): FieldValues | undefined {
  if (rows.length > 1) throw new MultipleRowsError(`One ${model.name} was asked for, but several match.`)
  return rows[0]
}
