import { named, type SchemaChange } from '../database/dialects/schema-editor.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Check, Column, ColumnGroup, ForeignKey, Table } from '../model/table.js'
import { checkFrom, columnFrom, tableFrom } from './definitions.js'
import { describeStep, type Step } from './steps.js'

/** The tables of one database. */
export type Schema = readonly Table[]

/** A table's key, constraints and indexes. */
export function constraintsOf(table: Table): (ColumnGroup | Check | ForeignKey)[] {
  return [table.primaryKey, ...table.uniques, ...table.indexes, ...table.checks, ...table.foreignKeys]
}

/** The columns that a constraint is known to use. */
function columnsOf(constraint: ColumnGroup | Check): readonly string[] {
  return 'columns' in constraint ? constraint.columns : 'column' in constraint ? [constraint.column] : []
}

/** A step that makes no sense where it stands. */
class Misfit extends Error {}

function need<T extends { name: string }>(items: readonly T[], name: string, what: string): T {
  const item = named(items, name)
  if (!item) throw new Misfit(`there is no ${what} "${name}" at that point`)
  return item
}

function mapConstraints(table: Table, change: <T extends ColumnGroup | Check>(constraint: T) => T): Table {
  return {
    ...table,
    primaryKey: change(table.primaryKey),
    uniques: table.uniques.map(change),
    indexes: table.indexes.map(change),
    checks: table.checks.map(change),
    foreignKeys: table.foreignKeys.map(change),
  }
}

function withoutConstraint(table: Table, name: string): Table {
  if (need(constraintsOf(table), name, 'constraint or index') === table.primaryKey) {
    throw new Misfit('a table must have a primary key. Replace it with setPrimaryKey')
  }
  const others = <T extends { name: string }>(items: readonly T[]): T[] => items.filter((item) => item.name !== name)
  const { uniques, indexes, checks, foreignKeys } = table
  return {
    ...table,
    uniques: others(uniques),
    indexes: others(indexes),
    checks: others(checks),
    foreignKeys: others(foreignKeys),
  }
}

function altered(table: Table, { method, args }: Step): Table {
  const { columns } = table
  const replace = (name: string, make: (old: Column) => Column[]): Table => {
    const old = need(columns, name, 'column')
    return { ...table, columns: columns.flatMap((column) => (column === old ? make(old) : column)) }
  }
  switch (method) {
    case 'renameTable':
      return { ...table, name: args[1] }
    case 'setComment':
      return { ...table, comment: args[1] || undefined }
    case 'addColumn':
      return { ...table, columns: [...columns, columnFrom(args[1], args[2])] }
    case 'alterColumn':
      return replace(args[1], () => [columnFrom(args[1], args[2])])
    case 'dropColumn':
      return replace(args[1], () => [])
    case 'renameColumn': {
      const follow = (name: string): string => (name === args[1] ? args[2] : name)
      return mapConstraints(
        replace(args[1], (old) => [{ ...old, name: args[2] }]),
        (each) => {
          if ('columns' in each) return { ...each, columns: each.columns.map(follow) }
          return 'column' in each ? { ...each, column: follow(each.column) } : each
        },
      )
    }
    case 'setPrimaryKey':
      return { ...table, primaryKey: { name: args[1], columns: args[2] } }
    case 'addUnique':
      return { ...table, uniques: [...table.uniques, { name: args[1], columns: args[2] }] }
    case 'addIndex':
      return { ...table, indexes: [...table.indexes, { name: args[1], columns: args[2] }] }
    case 'addCheck':
      return { ...table, checks: [...table.checks, checkFrom(args[1], args[2])] }
    case 'addForeignKey':
      return { ...table, foreignKeys: [...table.foreignKeys, { name: args[1], ...args[2] }] }
    case 'dropConstraint':
      return withoutConstraint(table, args[1])
    case 'renameConstraint':
      need(constraintsOf(table), args[1], 'constraint or index')
      return mapConstraints(table, (each) => (each.name === args[1] ? { ...each, name: args[2] } : each))
    default:
      return table
  }
}

/** Makes the foreign keys that refer to a renamed table or column follow it. */
function followRename(table: Table, { method, args }: Step): Table {
  if (method !== 'renameTable' && method !== 'renameColumn') return table
  const follow = (key: ForeignKey): ForeignKey => {
    if (key.target !== args[0]) return key
    if (method === 'renameTable') return { ...key, target: args[1] }
    return { ...key, targetColumns: key.targetColumns.map((name) => (name === args[1] ? args[2] : name)) }
  }
  return { ...table, foreignKeys: table.foreignKeys.map(follow) }
}

function checkDistinct(items: readonly { name: string }[]): void {
  const seen = new Set<string>()
  for (const { name } of items) {
    if (seen.has(name)) throw new Misfit(`the name "${name}" is taken at that point`)
    seen.add(name)
  }
}

function checkTable(table: Table, schema: Schema): void {
  if (table.name.startsWith('athanor_'))
    throw new Misfit(`names that begin with "athanor_" are for Athanor's own tables`)
  checkDistinct(table.columns)
  checkDistinct(schema.flatMap((each) => [each, ...constraintsOf(each)]))
  const incoming = schema.flatMap(({ foreignKeys }) => foreignKeys).filter(({ target }) => target === table.name)
  const uses = [
    ...constraintsOf(table).map((each) => [each.name, columnsOf(each)] as const),
    ...incoming.map(({ name, targetColumns }) => [name, targetColumns] as const),
  ]
  for (const [name, columns] of uses) {
    const missing = columns.find((column) => !named(table.columns, column))
    if (missing) throw new Misfit(`"${name}" needs the column "${missing}"`)
  }
  const key = table.primaryKey.columns
  for (const { name, generated, nullable, type } of table.columns) {
    if (nullable && key.includes(name)) throw new Misfit(`"${name}" is in the primary key, so it cannot be nullable`)
    if (generated && (type.kind !== 'int' || `${key}` !== name)) {
      throw new Misfit(`"${name}" is generated, so it must be an int, and the whole primary key`)
    }
  }
}

function changeBy(before: Schema, bind: string, step: Step): SchemaChange | undefined {
  if (step.method === 'data' || step.method === 'sql') return undefined
  if (step.method === 'createTable') {
    const table = tableFrom(step.args[0], bind, step.args[1])
    checkTable(table, [...before, table])
    return { kind: 'createTable', table, before, after: [...before, table] }
  }
  const from = need(before, step.args[0], 'table')
  if (step.method === 'fillColumn' || step.method === 'annotate') {
    const filtered = step.method === 'fillColumn' ? Object.keys(step.args[3] ?? {}) : []
    for (const name of [step.args[1], ...filtered]) need(from.columns, name, 'column')
    return undefined
  }
  if (step.method === 'dropTable') {
    const after = before.filter((table) => table !== from)
    const key = after.flatMap(({ foreignKeys }) => foreignKeys).find(({ target }) => target === from.name)
    if (key && !step.assumed) throw new Misfit(`"${key.name}" still refers to it`)
    return { kind: 'dropTable', table: from, before, after }
  }
  const to = followRename(altered(from, step), step)
  const after = before.map((table) => (table === from ? to : followRename(table, step)))
  checkTable(to, after)
  if (step.method === 'renameColumn' || step.method === 'renameConstraint') {
    return { kind: step.method, from, to, names: [step.args[1], step.args[2]], before, after }
  }
  return { kind: step.method === 'renameTable' ? 'renameTable' : 'alterTable', from, to, before, after }
}

/** Where steps come from, for their tables' `bind` and for messages. */
export interface Origin {
  readonly bind: string
  readonly name: string
}

/** What a step does to a schema, if anything. */
export function applyStep(schema: Schema, step: Step, origin: Origin): SchemaChange | undefined {
  try {
    return changeBy(schema, origin.bind, step)
  } catch (error) {
    if (!(error instanceof Misfit)) throw error
    throw new MigrationError(
      'invalid_migration',
      `${origin.name} cannot ${describeStep(step)}: ${error.message}. ` +
        'Correct the step. If two branches made this change, keep one, and generate the other again.',
    )
  }
}

/** The schema after some steps, worked out with no database. */
export function applySteps(schema: Schema, steps: readonly Step[], origin: Origin): Schema {
  return steps.reduce((current, step) => applyStep(current, step, origin)?.after ?? current, schema)
}

/** The schema that the migrations of one database make, in the order given. */
export function replay(migrations: readonly (Origin & { readonly up: readonly Step[] })[]): Schema {
  return migrations.reduce<Schema>((schema, each) => applySteps(schema, each.up, each), [])
}
