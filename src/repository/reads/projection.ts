import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import type { FieldValues } from '../../model/field-values.js'
import { allOf, whereClause } from '../sql/condition.js'
import { around, type Reader } from '../sql/draft.js'
import { compileOrder, compilePage } from '../sql/order.js'
import type { Scope } from '../sql/scope.js'
import { correlate } from '../sql/where.js'
import type { LoadPlan } from './loads.js'

/** What a select lists, and how a row of it is read. */
export interface Projection {
  readonly cells: readonly Sql[]
  readonly read: Reader<FieldValues>
}

interface Nested {
  readonly name: string
  readonly cell: Sql
  readonly read: (cell: unknown) => unknown
}

function nestedReader(read: Reader<FieldValues>, many: boolean): Nested['read'] {
  return (cell) => {
    const rows: unknown[][] = JSON.parse(cell as string)
    return many ? rows.map(read) : rows[0] ? read(rows[0]) : null
  }
}

function rowReader(decode: Reader<FieldValues>, nested: readonly Nested[], first: number): Reader<FieldValues> {
  const loads = nested.map(({ name, read }, at) => ({ name, read, position: first + at }))
  return around(decode, (cells) => {
    const row = decode(cells)
    for (const { name, read, position } of loads) row[name] = read(cells[position])
    return row
  })
}

const isOne = (cell: unknown): boolean => Number(cell) === 1

function nestLoad(scope: Scope, plan: LoadPlan): () => Nested {
  const { name, relation, figure } = plan
  const { many } = relation
  const { draft } = scope
  draft.note(`[${relation.name} ${figure} ${name === relation.name ? '' : JSON.stringify(name)}`)
  const inner = scope.related(relation.target, plan.withDeleted)
  const condition = allOf([correlate(scope, relation, inner), inner.condition(plan.where)])
  const order = compileOrder(inner, plan.order)
  const page = compilePage(inner, plan.limit)
  const projection = compileProjection(inner, plan.loads)
  draft.note(']')
  return () => {
    const rows = sql`from ${inner.from()}${whereClause(condition)}`
    if (figure === 'exists')
      return { name, cell: sql`case when exists (select 1 ${rows}) then 1 else 0 end`, read: isOne }
    if (figure || !draft.dialect.nest) return { name, cell: sql`(select count(*) ${rows})`, read: Number }
    const { cells, read } = projection()
    return { name, cell: draft.dialect.nest(cells, sql`${rows}${order()}${page()}`), read: nestedReader(read, many) }
  }
}

/** A scope's rows, with `loads` as subqueries. Each load must be of a figure, unless the dialect can nest. */
export function compileProjection(scope: Scope, loads: readonly LoadPlan[]): () => Projection {
  const pending = loads.map((plan) => nestLoad(scope, plan))
  return () => {
    const cells = scope.cells()
    const { decode } = scope.source
    if (pending.length === 0) return { cells, read: decode }
    const nested = pending.map((build) => build())
    return { cells: [...cells, ...nested.map(({ cell }) => cell)], read: rowReader(decode, nested, cells.length) }
  }
}
