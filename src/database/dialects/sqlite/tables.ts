import { sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import type { Column, Table } from '../../../model/table.js'
import { atomically, type Operation } from '../../operation.js'
import type { Sql } from '../dialect.js'
import {
  checkConstraints,
  createIndex,
  defaultOf,
  foreignKeyConstraint,
  keyConstraint,
  missingTables,
  type SchemaRunner,
  tableBody,
  words,
} from '../table-syntax.js'
import { isWideDecimal, sqliteConstants } from './values.js'

// A type's name sets the column's affinity. Under "json", "date" or "uuid", text that looks like a number would be one.
function typeOf(type: Scalar): string {
  switch (type.kind) {
    case 'string':
      return `varchar(${type.max})`
    case 'int':
      return 'integer'
    case 'bigint':
    case 'boolean':
      return type.kind
    case 'float':
      return 'real'
    case 'decimal':
      return isWideDecimal(type) ? 'text' : `numeric(${type.precision}, ${type.scale})`
    case 'bytes':
      return 'blob'
    default:
      return 'text'
  }
}

export function sqliteColumnType({ columnTypes, type }: Column): string {
  return columnTypes.sqlite ?? typeOf(type)
}

export function sqliteColumn(table: Table, column: Column): Sql {
  const name = sql.id(column.name)
  // This is the one form in which SQLite never gives a deleted row's key to another.
  if (column.generated) {
    return sql`${name} integer not null constraint ${sql.id(table.primaryKey.name)} primary key autoincrement`
  }
  const value = defaultOf(column, sqliteConstants)
  const type = sql.raw(sqliteColumnType(column))
  return words(name, type, !column.nullable && sql`not null`, value && sql`default ${value}`)
}

/** The statements that make a table. Its foreign keys may name tables that come later. */
export function sqliteTable(table: Table): Sql[] {
  const body = tableBody([
    ...table.columns.map((column) => sqliteColumn(table, column)),
    ...(table.columns.some(({ generated }) => generated) ? [] : [keyConstraint('primary key', table.primaryKey)]),
    ...checkConstraints(table.checks, sqliteConstants),
    ...table.foreignKeys.map(foreignKeyConstraint),
  ])
  return [sql`create table ${sql.id(table.name)} ${body}`, ...sqliteIndexes(table)]
}

export function sqliteIndexes(table: Table): Sql[] {
  return [
    // A unique constraint would lose its name, and could be dropped only by rebuilding the table.
    ...table.uniques.map((unique) => createIndex('unique index', table.name, unique)),
    ...table.indexes.map((index) => createIndex('index', table.name, index)),
  ]
}

function* createMissing(tables: readonly Table[], run: SchemaRunner): Operation<void> {
  const existing = yield* run(sql`select name from sqlite_schema where type in ('table', 'view')`)
  const missing = missingTables(tables, existing, (name) => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase()))
  for (const statement of missing.flatMap(sqliteTable)) yield* run(statement)
}

/** The transaction holds the file's write lock from its start, so another process waits and then finds the tables. */
export function createSqliteTables(bind: string, tables: readonly Table[], run: SchemaRunner): Operation<void> {
  return atomically(bind, createMissing(tables, run))
}
