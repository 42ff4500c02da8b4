import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import type { Operation } from '../../database/operation.js'
import type { Catalog } from '../../model/catalog.js'
import { isUnenforced } from '../../model/references.js'
import { groupBy } from '../../repository/lists.js'
import { DataError } from '../data-error.js'
import type { DataColumn, DataTable } from '../data-tables.js'
import type { Entry, Lane } from './stage.js'

/** Some columns of a table, whose values must be found elsewhere. */
export interface Reference {
  readonly table: DataTable
  readonly columns: readonly DataColumn[]
  /** What they refer to, in a message. */
  readonly target: string
  /** Where it holds only for some classes, their names. */
  readonly classes?: readonly string[]
  exists(values: readonly Sql[]): Sql
}

function existsIn(table: string, columns: readonly string[], values: readonly Sql[], ...more: Sql[]): Sql {
  const tests = [...columns.map((column, at) => sql`${sql.id(column)} = ${values[at]}`), ...more]
  return sql`exists (select 1 from ${sql.id(table)} where ${sql.join(tests, sql` and `)})`
}

/** What a table's foreign keys demand. */
export function foreignReferences(table: DataTable, tables: readonly DataTable[]): Reference[] {
  return (table.found ?? table).foreignKeys.flatMap(({ columns: names, target, targetColumns }) => {
    const columns = names.flatMap((name) =>
      table.columns.filter((each) => each.name.toLowerCase() === name.toLowerCase()),
    )
    if (columns.length < names.length) return []
    const label =
      tables.find(({ name, bind }) => name === target && bind === table.bind)?.model.name ?? `row of ${target}`
    return { table, columns, target: label, exists: (values) => existsIn(target, targetColumns, values) }
  })
}

/** What relations to a class demand, where no foreign key can. Those that share a field are alternatives. */
export function classReferences(table: DataTable, catalog: Catalog): Reference[] {
  return catalog.classes(table.model).flatMap((model) => {
    const unenforced = [...model.relations.values()].filter((relation) => isUnenforced(catalog, relation))
    return [...groupBy(unenforced, ({ near }) => near)].flatMap(([near, relations]) => {
      const columns = table.columns.filter(({ field }) => field === near)
      const exists = (values: readonly Sql[]): Sql => {
        const tests = relations.flatMap(({ target, far }) =>
          catalog.classes(target).map(({ table: name, inheritance, identity, roles: { discriminator } }) => {
            const ofClass =
              inheritance === 'single' && discriminator
                ? [sql`${sql.id(discriminator.column)} = ${table.dialect.literal(identity)}`]
                : []
            return existsIn(name, [far.column], values, ...ofClass)
          }),
        )
        return sql.join(tests, sql` or `)
      }
      const target = relations.map((relation) => relation.target.name).join(' or ')
      return columns.length > 0 ? { table, columns, target, classes: [model.name], exists } : []
    })
  })
}

/** Refuses the first of some rows that refers to nothing. */
export function* checkReference(reference: Reference, lane: Lane, entries: readonly Entry[]): Operation<void> {
  const { table, columns, classes, target } = reference
  const part = lane.tables.indexOf(table)
  const cellsOf = ({ parts }: Entry): unknown[] => columns.map((column) => parts[part]?.[table.columns.indexOf(column)])
  const bound = entries.filter(
    (entry) => (classes?.includes(entry.model ?? '') ?? true) && !cellsOf(entry).includes(null),
  )
  // Rows that repeat a value need no test of their own.
  const distinct = [...groupBy(bound, (entry) => (columns.length === 1 ? cellsOf(entry)[0] : entry)).values()]
  if (distinct.length === 0) return
  const tests = distinct.flatMap(([entry]) => {
    if (!entry) return []
    const cells = cellsOf(entry)
    const values = columns.map(({ type }, at) => table.dialect.parameter(sql.val(cells[at]), type))
    return sql`case when ${reference.exists(values)} then 1 else 0 end`
  })
  const { rows } = yield* table.run(sql`select ${sql.join(tests)}`, 'lock')
  const [stray] = distinct[rows[0]?.findIndex((cell) => Number(cell) === 0) ?? -1] ?? []
  if (!stray) return
  const field = columns.map((column) => column.field.name).join(', ')
  throw new DataError({ ...stray, field }, `It refers to no ${target}, in the database or in this load`)
}
