import { sql } from 'kysely'
import type { Check, Column, ColumnGroup, ForeignKey, Table } from '../../model/table.js'
import { execute, type Operation, type Outcome } from '../operation.js'
import { toBuffer } from './cells/codecs.js'
import type { Dialect, Sql } from './dialect.js'
import type { ServerInfo } from './server-info.js'

/** How a database writes the values in a table's definition, where there can be no parameters. */
export interface ConstantSyntax {
  readonly kind: ServerInfo['kind']
  readonly codec: Dialect['codec']
  text(value: string): Sql
  bytes(hex: string): Sql
}

// Unlike RESTRICT, NO ACTION waits for the end of the statement, which may delete the referring rows too.
const deleteRules = { cascade: 'cascade', restrict: 'no action', setNull: 'set null' }

/** Pieces of SQL with a space between them, less those that are absent. */
export function words(...pieces: readonly (Sql | false | undefined)[]): Sql {
  return sql.join(pieces.filter(Boolean), sql` `)
}

/** A list of names, in parentheses. */
export function nameList(names: readonly string[]): Sql {
  return sql`(${sql.join(names.map((name) => sql.id(name)))})`
}

/** The body of a CREATE TABLE, with one definition on each line. */
export function tableBody(definitions: readonly Sql[]): Sql {
  return sql`(\n  ${sql.join(definitions, sql`,\n  `)}\n)`
}

/** A column's default, if it has one. */
export function defaultOf({ type, default: given }: Column, syntax: ConstantSyntax): Sql | undefined {
  if (!given) return undefined
  const encoded = syntax.codec(type).encode(given.value)
  if (encoded instanceof Uint8Array) return syntax.bytes(toBuffer(encoded).toString('hex'))
  return typeof encoded === 'string' ? syntax.text(encoded) : sql.raw(String(encoded))
}

export function keyConstraint(kind: 'primary key' | 'unique', { name, columns }: ColumnGroup): Sql {
  return sql`constraint ${sql.id(name)} ${sql.raw(kind)} ${nameList(columns)}`
}

/** Checks, less those that are written only for other databases. */
export function checkConstraints(checks: readonly Check[], syntax: ConstantSyntax): Sql[] {
  return checks.flatMap((check) => {
    const named = (condition: Sql) => sql`constraint ${sql.id(check.name)} check (${condition})`
    if ('values' in check) return named(sql`${sql.id(check.column)} in (${sql.join(check.values.map(syntax.text))})`)
    const condition = typeof check.sql === 'string' ? check.sql : check.sql[syntax.kind]
    return condition === undefined ? [] : named(sql.raw(condition))
  })
}

export function foreignKeyConstraint({ name, columns, target, targetColumns, onDelete }: ForeignKey): Sql {
  const references = sql`references ${sql.id(target)} ${nameList(targetColumns)}`
  return sql`constraint ${sql.id(name)} foreign key ${nameList(columns)} ${references} on delete ${sql.raw(deleteRules[onDelete])}`
}

export function alter(table: Table, ...clauses: readonly Sql[]): Sql {
  return sql`alter table ${sql.id(table.name)} ${sql.join(clauses)}`
}

export function addForeignKey(table: Table, key: ForeignKey): Sql {
  return alter(table, sql`add ${foreignKeyConstraint(key)}`)
}

export function renameColumn(table: Table, old: string, name: string): Sql {
  return alter(table, sql`rename column ${sql.id(old)} to ${sql.id(name)}`)
}

export function createIndex(kind: 'index' | 'unique index', table: string, { name, columns }: ColumnGroup): Sql {
  return sql`create ${sql.raw(kind)} ${sql.id(name)} on ${sql.id(table)} ${nameList(columns)}`
}

/** Runs a statement that reads or changes the schema. */
export type SchemaRunner = (statement: Sql) => Operation<Outcome>

/** Every statement counts as a write, so that none goes to a replica. */
export function schemaRunner(bind: string, compile: Dialect['compile']): SchemaRunner {
  return (statement) => execute(bind, { sql: compile(statement).sql, access: 'write', reusable: false }, [])
}

/** The managed tables that are not among the names in a result's first column. */
export function missingTables(
  tables: readonly Table[],
  existing: Outcome,
  normalize: (name: string) => string = String,
): Table[] {
  const names = new Set(existing.rows.map(([name]) => normalize(String(name))))
  return tables.filter(({ name, managed }) => managed && !names.has(normalize(name)))
}
