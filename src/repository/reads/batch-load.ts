import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import type { Access, Operation } from '../../database/operation.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import { primitiveOf } from '../keys.js'
import { groupBy } from '../lists.js'
import { allOf, whereClause } from '../sql/condition.js'
import { around, Draft, type Lazy, type Reader } from '../sql/draft.js'
import { FieldTests } from '../sql/operators.js'
import { compileOrder } from '../sql/order.js'
import { Scope } from '../sql/scope.js'
import type { Bind, Store } from '../store.js'
import type { LoadPlan } from './loads.js'

/** The related rows of some parents: FROM to WHERE, and the column that says whose each row is. */
function compileRelated(
  scope: Scope,
  { relation: { near, far, link }, where }: LoadPlan,
  owners: unknown[],
): { rows: Lazy; owner: Lazy } {
  const { encode } = scope.draft.bind.codec(near)
  // They are not checked against the far field: one that does not fit it just has no related rows.
  const keys = owners.map((owner) => encode(owner))
  if (!link) {
    const condition = allOf([new FieldTests(scope, far).anyEncoded(keys), scope.condition(where)])
    return { rows: () => sql`from ${scope.from()}${whereClause(condition)}`, owner: () => scope.column(far) }
  }
  const links = scope.related(link.model)
  const linked = allOf([new FieldTests(links, link.near).anyEncoded(keys), links.visible()])
  const condition = scope.condition(where)
  return {
    owner: () => sql.id('_links', '_owner'),
    rows() {
      const ends = sql`${links.column(link.near)} as _owner, ${links.column(link.far)} as _target`
      const pairs = sql`(select distinct ${ends} from ${links.from()}${whereClause(linked)}) as _links`
      return sql`from ${scope.from()} join ${pairs} on _links._target = ${scope.column(far)}${whereClause(condition)}`
    },
  }
}

function firstOfEach(cells: readonly Sql[], window: Sql, rows: Sql, limit: Sql): Sql {
  const names = cells.map((_, at) => sql.id(`_c${at}`))
  const named = cells.map((cell, at) => sql`${cell} as ${names[at]}`)
  const ranked = sql`select ${sql.join(named)}, row_number() over (${window}) as _rank ${rows}`
  return sql`select ${sql.join(names)} from (${ranked}) as _ranked where _rank <= ${limit} order by _rank`
}

/** Reads the owner from the last cell, and from the others a row, or without `readRow` a count. */
function pairReader(
  bind: Bind,
  owner: FieldInfo,
  readRow: Reader<FieldValues> | undefined,
): Reader<[unknown, unknown]> {
  const { decode } = bind.codec(owner)
  return around(readRow, (cells) => [
    primitiveOf(owner, decode(cells.at(-1))),
    readRow ? readRow(cells) : Number(cells[0]),
  ])
}

/** Gives a pair for each related row, or each parent's count: whose it is, and the row or count. */
function* fetchRelated(
  store: Store,
  plan: LoadPlan,
  owners: unknown[],
  access: Access,
): Operation<[unknown, unknown][]> {
  const { relation, withDeleted } = plan
  const count = plan.figure !== undefined
  const draft = new Draft(
    store,
    relation.target,
    `load ${relation.owner.name}.${relation.name} ${count} ${plan.limit === undefined} ${owners.length === 1}`,
  )
  const scope = new Scope(draft, { store, model: relation.target, withDeleted })
  const { rows, owner } = compileRelated(scope, plan, owners)
  const order = compileOrder(scope, plan.order)
  const limit = plan.limit === undefined ? undefined : draft.slot(plan.limit)
  // Only now, so that a wrong filter is an error whether or not there are parents.
  if (owners.length === 0) return []
  return yield* draft.query(access, () => {
    const cells = [...(count ? [sql`count(*)`] : scope.cells()), owner()]
    const all = sql`select ${sql.join(cells)} ${rows()}${count ? sql` group by ${owner()}` : order()}`
    const limited = (most: Sql): Sql =>
      owners.length === 1
        ? sql`${all} ${draft.dialect.page(most, undefined)}`
        : firstOfEach(cells, sql`partition by ${owner()}${order()}`, rows(), most)
    return {
      sql: limit ? limited(limit()) : all,
      read: pairReader(draft.bind, relation.link?.near ?? relation.far, count ? undefined : scope.source.decode),
    }
  })
}

function resultOf({ figure, relation }: LoadPlan, found: unknown[]): unknown {
  if (figure) return figure === 'exists' ? found.length > 0 : (found[0] ?? 0)
  return relation.many ? found : (found[0] ?? null)
}

/**
 * Loads relations onto rows that are already read, with one query for each relation at each depth.
 * The access `lock` takes none, but reads the rows' own database where writes go: a replica may lag behind them.
 */
export function* loadInto(
  store: Store,
  rows: readonly FieldValues[],
  loads: readonly LoadPlan[],
  access: Access = 'read',
): Operation<void> {
  for (const plan of loads) {
    const { near, owner: model, target } = plan.relation
    const via = target.bind === model.bind ? access : 'read'
    const owners = new Map(rows.map((row) => [primitiveOf(near, row[near.name]), row[near.name]]))
    owners.delete(null)
    const pairs = yield* fetchRelated(store, plan, [...owners.values()], via)
    const related = groupBy(pairs, ([owner]) => owner)
    for (const row of rows) {
      const found = related.get(primitiveOf(near, row[near.name]))?.map(([, value]) => value) ?? []
      row[plan.name] = resultOf(plan, found)
    }
    if (plan.loads.length === 0) continue
    const children = pairs.map(([, row]) => row as FieldValues)
    yield* loadInto(store, children, plan.loads, via)
  }
}
