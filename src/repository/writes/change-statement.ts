import { sql } from 'kysely'
import type { Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { partsOf } from '../../model/storage.js'
import { classOf, matchingKeys } from '../keys.js'
import { groupBy } from '../lists.js'
import { whereClause } from '../sql/condition.js'
import { Draft, type Lazy } from '../sql/draft.js'
import { isOneTable, Scope } from '../sql/scope.js'
import type { Store } from '../store.js'
import type { View } from '../view.js'
import { compileAssignments } from './changes.js'

/** New values for an UPDATE, or `delete`. */
export type Change = FieldValues | 'delete'

/** One UPDATE or DELETE of a view's rows. */
export interface ChangeStatement {
  /** Runs it, and gives the number of rows that matched. */
  count(): Operation<number>
  /** Runs it, and gives the rows. The dialect must support RETURNING. */
  rows(): Operation<FieldValues[]>
}

function compileHead(
  draft: Draft,
  { table, fields }: Pick<ModelInfo, 'table' | 'fields'>,
  change: Change,
): Lazy | undefined {
  if (change === 'delete') return () => sql`delete from ${sql.id(table)}`
  const assignments = compileAssignments(draft, fields, change)
  return assignments && (() => sql`update ${sql.id(table)} set ${assignments()}`)
}

/** The one statement that makes a change to the rows that match, where one can. */
export function changeStatement(view: View, where: unknown, change: Change): ChangeStatement | undefined {
  if (!isOneTable(view)) return undefined
  const draft = new Draft(view.store, view.model, change === 'delete' ? change : 'update')
  const scope = new Scope(draft, view)
  const head = compileHead(draft, view.model, change)
  const condition = scope.condition(where)
  if (!head || (draft.hasSubqueries && !draft.dialect.supportsOwnTableSubquery)) return undefined
  const statement: Lazy = () => sql`${head()}${whereClause(condition)}`
  return {
    *count() {
      return (yield* draft.execute('write', statement)).affected
    },
    rows() {
      draft.note('returning')
      const { columns, decode } = scope.source
      return draft.query('write', () => ({
        sql: sql`${statement()} returning ${sql.join(columns.map((column) => sql.id(column)))}`,
        read: decode,
      }))
    },
  }
}

/** Makes a change to rows that are already locked, by key, in each table that holds a share of them. */
export function* changeLocked(store: Store, rows: readonly FieldValues[], change: Change): Operation<void> {
  for (const [model, group] of groupBy(rows, classOf)) {
    const parts = partsOf(model)
    for (const part of change === 'delete' ? parts.toReversed() : parts) {
      for (const where of matchingKeys(model, group)) {
        const draft = new Draft(store, part.model, `${change === 'delete' ? change : 'update'} by key ${model.name}`)
        const head = compileHead(draft, part, change)
        const condition = new Scope(draft, { store, model: part.model }).filter(where)
        if (head) yield* draft.execute('write', () => sql`${head()}${whereClause(condition)}`)
      }
    }
  }
}

/** Refuses a bulk write whose condition says nothing, unless the caller asked for every row. */
export function checkNarrowed(view: View, where: unknown, all: unknown, method: string): void {
  const scope = new Scope(new Draft(view.store, view.model, 'check'), view)
  scope.draft.skipsEmptyText = true
  if (scope.filter(where) || (all === true && where !== undefined)) return
  throw new QueryError(
    'empty_where',
    `${method} was given no condition that narrows it, and would touch every ${view.model.name}. If you mean that, pass {} and { all: true }.`,
  )
}
