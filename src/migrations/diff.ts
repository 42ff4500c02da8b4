import { isDeepStrictEqual } from 'node:util'
import { named } from '../database/dialects/schema-editor.js'
import type { Check, Column, ColumnGroup, ForeignKey, Table } from '../model/table.js'
import { lateKeys, referredFirst } from '../model/table-order.js'
import { columnDefinition, type RowFilter, tableDefinition, unnamed } from './definitions.js'
import { applySteps, constraintsOf, type Origin, type Schema } from './replay.js'
import { type Step, step } from './steps.js'

/** A table, or with `table` a column, that has a new name. `table` is the table's new name. */
export interface Rename {
  readonly table?: string
  /** Set where it is a class's identity that changes: the new name of its discriminator. */
  readonly column?: string
  readonly from: string
  readonly to: string
}

/**
 * How the rows that exist get a value in a column that becomes required.
 * `old` is absent where the column is new, and `only` where every row needs one.
 */
export type Filler = (table: Table, column: Column, old: Column | undefined, only?: RowFilter) => Step | undefined

/** Work on rows, for just before the columns change and just after. */
export type RowSteps = Readonly<Record<'early' | 'late', readonly Step[]>>

const lists = ['uniques', 'indexes', 'checks', 'foreignKeys'] as const
type List = (typeof lists)[number]
type Constraint = ColumnGroup | Check | ForeignKey

const alike = (one: Constraint, other: Constraint): boolean =>
  isDeepStrictEqual({ ...one, name: '' }, { ...other, name: '' })

/** The steps of some renames: those of tables, and then those of columns. */
export function renameSteps(renames: readonly Rename[]): Step[] {
  return [
    ...renames.flatMap(({ table, from, to }) => (table === undefined ? step('renameTable', from, to) : [])),
    ...renames.flatMap(({ table, column, from, to }) =>
      table === undefined || column ? [] : step('renameColumn', table, from, to),
    ),
  ]
}

/** The renames that undo some others. */
export function reversed(renames: readonly Rename[]): Rename[] {
  const oldName = (name: string): string =>
    renames.find(({ table, to }) => table === undefined && to === name)?.from ?? name
  const oldColumn = (table: string | undefined, name: string): string =>
    renames.find((each) => each.table === table && !each.column && each.to === name)?.from ?? name
  return renames.map(({ table, column, from, to }) => ({
    table: table && oldName(table),
    column: column && oldColumn(table, column),
    from: to,
    to: from,
  }))
}

function addStep(table: string, list: List, constraint: Constraint): Step {
  const { name } = constraint
  if ('target' in constraint) return step('addForeignKey', table, name, unnamed(constraint))
  if (!('columns' in constraint)) return step('addCheck', table, name, unnamed(constraint))
  return step(list === 'uniques' ? 'addUnique' : 'addIndex', table, name, constraint.columns)
}

/** Compares two schemas in which whatever stays has the same name. */
class Comparison {
  readonly pairs: readonly (readonly [old: Table, table: Table])[]
  /** The constraints that stay, each with what it becomes. */
  readonly kept = new Map<Constraint, Constraint>()
  readonly #from: Schema
  readonly #to: Schema

  constructor(from: Schema, to: Schema) {
    this.#from = from
    this.#to = to
    this.pairs = to.flatMap((table) =>
      from.filter(({ name }) => name === table.name).map((old) => [old, table] as const),
    )
    const taken = new Set(from.flatMap(constraintsOf).map(({ name }) => name))
    for (const [old, table] of this.pairs) {
      for (const list of lists) {
        const free = new Set<Constraint>(table[list])
        for (const constraint of old[list]) {
          if (this.#isDisturbed(old, constraint)) continue
          const twins = [...free].filter((other) => alike(constraint, other))
          const twin = named(twins, constraint.name) ?? twins.find(({ name }) => !taken.has(name))
          if (twin && free.delete(twin)) this.kept.set(constraint, twin)
        }
      }
    }
  }

  /** A database lets little change under a foreign key, so it is dropped meanwhile. An enum's check needs its type. */
  #isDisturbed(table: Table, constraint: Constraint): boolean {
    if ('sql' in constraint) return false
    if ('column' in constraint) return this.#changes(table.name, [constraint.column], ({ type }) => type)
    if (!('target' in constraint)) return false
    const ends = [
      [table.name, constraint.columns],
      [constraint.target, constraint.targetColumns],
    ] as const
    return ends.some(
      ([name, columns]) =>
        this.#changes(name, columns, (column) => ({ ...column, default: undefined })) ||
        this.#losesIndex(name, columns),
    )
  }

  #changes(table: string, columns: readonly string[], aspect: (column: Column) => unknown): boolean {
    const [old, fresh] = [this.#from, this.#to].map((schema) =>
      columns.map((name) => named(named(schema, table)?.columns ?? [], name)).map((column) => column && aspect(column)),
    )
    return !isDeepStrictEqual(old, fresh)
  }

  #losesIndex(table: string, [first]: readonly string[]): boolean {
    const [old = [], fresh = []] = [this.#from, this.#to].map((schema) => {
      const { primaryKey, uniques = [], indexes = [] } = named(schema, table) ?? {}
      return [primaryKey ? [primaryKey] : [], uniques, indexes].flatMap((groups, kind) =>
        groups.filter(({ columns }) => columns[0] === first).map(({ columns }) => JSON.stringify([kind, columns])),
      )
    })
    return old.some((index) => !fresh.includes(index))
  }
}

function columnSteps(old: Table, table: Table, fill: Filler): Step[] {
  const rekeys = !alike(old.primaryKey, table.primaryKey)
  const current = new Map(old.columns.map((column) => [column.name, column]))
  const steps: Step[] = []
  const define = (column: Column, note?: string): void => {
    const before = current.get(column.name)
    if (isDeepStrictEqual(before, column)) return
    steps.push({
      ...step(before ? 'alterColumn' : 'addColumn', table.name, column.name, columnDefinition(column)),
      note,
    })
    current.set(column.name, column)
  }
  // Only a key can be generated, and a key cannot be null, so the key changes between two rounds of columns.
  if (rekeys) for (const column of old.columns) define({ ...column, generated: undefined })
  for (const wanted of table.columns) {
    const before = named(old.columns, wanted.name)
    const isOldKey = old.primaryKey.columns.includes(wanted.name)
    const column = rekeys ? { ...wanted, generated: undefined, nullable: wanted.nullable && !isOldKey } : wanted
    const defaults = !before && column.default !== undefined
    // A default would give every row the same value, which a unique column cannot hold.
    const needsValues = defaults ? isInUnique(table, wanted) : !column.nullable && (before?.nullable ?? true)
    const filling = needsValues ? fill(table, wanted, before) : undefined
    if (!needsValues || (defaults && !filling)) {
      define(column)
      continue
    }
    if (filling || !before) define({ ...column, nullable: true, default: before && column.default })
    if (filling) steps.push(filling)
    define(
      column,
      filling ? undefined : 'This fails while any row holds null. Fill those first, with fillColumn or data.',
    )
  }
  if (!rekeys) return steps
  steps.push(step('setPrimaryKey', table.name, table.primaryKey.name, table.primaryKey.columns))
  for (const column of table.columns) define(column)
  return steps
}

/** Checks in SQL may name a column, so those that go are dropped before the renames. */
function staleChecks({ kept, pairs }: Comparison, renames: readonly Rename[]): Step[] {
  const back = reversed(renames)
  return pairs.flatMap(([old]) => {
    const name = back.find(({ table, from: now }) => table === undefined && now === old.name)?.to ?? old.name
    const stale = old.checks.filter((check) => 'sql' in check && !kept.has(check))
    return stale.map((check) => step('dropConstraint', name, check.name))
  })
}

/** The steps from one schema to another. Drops come last, so that a data step before them sees both old and new. */
export function diffSchemas(
  start: Schema,
  to: Schema,
  renames: readonly Rename[],
  fill: Filler,
  origin: Origin,
  rows: RowSteps,
): Step[] {
  const from = applySteps(start, renameSteps(renames), origin)
  const comparison = new Comparison(from, to)
  const { pairs, kept } = comparison
  const staying = new Set(kept.values())
  const created = referredFirst(to.filter(({ name }) => !named(from, name)))
  const dropped = referredFirst(from.filter(({ name }) => !named(to, name)))
  const drops = (list: List): Step[] =>
    pairs.flatMap(([old]) =>
      old[list].flatMap((each) => (kept.has(each) || 'sql' in each ? [] : step('dropConstraint', old.name, each.name))),
    )
  const adds = (list: List): Step[] =>
    pairs.flatMap(([, table]) =>
      table[list].flatMap((each) => (staying.has(each) ? [] : addStep(table.name, list, each))),
    )
  const renamed = pairs.flatMap(([old, table]) =>
    constraintsOf(old).flatMap((each) => {
      const twin = each === old.primaryKey && alike(each, table.primaryKey) ? table.primaryKey : kept.get(each)
      return twin && twin.name !== each.name ? step('renameConstraint', table.name, each.name, twin.name) : []
    }),
  )
  // A table that goes must not hold on to a name that is wanted, or to a table that changes.
  const wanted = new Set(to.flatMap(constraintsOf).map(({ name }) => name))
  const cyclic = lateKeys(dropped).map(([, key]) => key)
  const isInTheWay = (each: Constraint): boolean =>
    wanted.has(each.name) ||
    ('target' in each &&
      (cyclic.includes(each) || pairs.some(([old, table]) => old.name === each.target && !isSameTable(old, table))))
  const released = dropped.flatMap((table) =>
    constraintsOf(table)
      .slice(1)
      .reverse()
      .flatMap((each) => (isInTheWay(each) ? step('dropConstraint', table.name, each.name) : [])),
  )
  const late = lateKeys(created)
  const withoutLateKeys = (table: Table): Table => ({
    ...table,
    foreignKeys: table.foreignKeys.filter((key) => !late.some(([, other]) => other === key)),
  })
  return [
    ...staleChecks(comparison, renames),
    ...renameSteps(renames),
    ...drops('foreignKeys'),
    ...released,
    ...(['checks', 'uniques', 'indexes'] as const).flatMap(drops),
    ...renamed,
    ...rows.early,
    ...pairs.flatMap(([old, table]) => columnSteps(old, table, fill)),
    ...rows.late,
    ...(['uniques', 'indexes', 'checks'] as const).flatMap(adds),
    ...pairs.flatMap(([old, { name, comment }]) =>
      old.comment === comment ? [] : step('setComment', name, comment ?? null),
    ),
    ...created.map((table) => step('createTable', table.name, tableDefinition(withoutLateKeys(table)))),
    ...late.map(([table, key]) => addStep(table.name, 'foreignKeys', key)),
    ...adds('foreignKeys'),
    ...dropped.toReversed().map(({ name }) => step('dropTable', name)),
    ...pairs.flatMap(([old, table]) =>
      old.columns.flatMap(({ name }) => (named(table.columns, name) ? [] : step('dropColumn', table.name, name))),
    ),
  ]
}

/** Whether two tables differ in no more than the order of their parts. */
function isSameTable(one: Table, other: Table): boolean {
  return isDeepStrictEqual(tableDefinition(one), tableDefinition(other))
}

/** The names of the tables in which two schemas differ. */
export function differingTables(one: Schema, other: Schema): string[] {
  return [...new Set([...one, ...other].map(({ name }) => name))].filter((name) => {
    const [first, second] = [named(one, name), named(other, name)]
    return !first || !second || !isSameTable(first, second)
  })
}

/** Whether no two rows may share a value of the column, alone or with others. */
export function isInUnique(table: Table, { name }: Column): boolean {
  return [table.primaryKey, ...table.uniques].some(({ columns }) => columns.includes(name))
}
