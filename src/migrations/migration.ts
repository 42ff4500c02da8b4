import type { Kysely } from 'kysely'
import type { PerDatabase } from '../model/field-type.js'
import type {
  Annotation,
  CheckDefinition,
  ColumnDefinition,
  ForeignKeyDefinition,
  RowFilter,
  TableDefinition,
} from './definitions.js'

/** What a data step queries. It knows the tables as they are at that step, and nothing of today's models. */
export type MigrationDatabase = Kysely<Record<string, Record<string, unknown>>>

/** The operations of a migration. Each call adds a step, and runs nothing. Names are those of tables and columns. */
export interface MigrationSchema {
  createTable(table: string, definition: TableDefinition): void
  dropTable(table: string): void
  /** Its constraints and indexes keep their names. */
  renameTable(table: string, to: string): void
  /** Sets a table's comment, or with `null` removes it. */
  setComment(table: string, comment: string | null): void

  /** The rows that exist get the default, or else null. */
  addColumn(table: string, column: string, definition: ColumnDefinition): void
  /** Gives a column a whole new definition. It fails on a value that does not fit, and never cuts or rounds one. */
  alterColumn(table: string, column: string, definition: ColumnDefinition): void
  renameColumn(table: string, column: string, to: string): void
  dropColumn(table: string, column: string): void
  /** Replaces each null, or those in the rows of `only`. A function is called for each such row, in the order of the key, with a count from 1. */
  fillColumn(
    table: string,
    column: string,
    value: ((count: number) => unknown) | string | number | boolean | object | null,
    only?: RowFilter,
  ): void
  /** Records what a column's values mean, so that `generate` sees when that changes. It runs nothing. */
  annotate(table: string, column: string, annotation: Annotation): void

  /** Replaces the primary key. */
  setPrimaryKey(table: string, name: string, columns: readonly string[]): void
  addUnique(table: string, name: string, columns: readonly string[]): void
  addIndex(table: string, name: string, columns: readonly string[]): void
  addCheck(table: string, name: string, definition: CheckDefinition): void
  addForeignKey(table: string, name: string, definition: ForeignKeyDefinition): void
  /** Drops a unique, index, check or foreign key. */
  dropConstraint(table: string, name: string): void
  /** Renames a primary key, unique, index, check or foreign key. */
  renameConstraint(table: string, name: string, to: string): void

  /** Reads and writes rows, in the migration's transaction. `name` stands for the step in messages. */
  data(name: string, work: (db: MigrationDatabase) => unknown): void
  /** Runs one statement: the same on every database, or one for each. A database that is left out runs none. */
  sql(statement: string | PerDatabase): void
  /** Records changes that were made some other way, such as by `sql`, and does not run them. */
  assume(describe: (schema: MigrationSchema) => void): void
}

/** The default export of a migration's file. */
export interface Migration {
  /** The version of the file's format. Every later release reads this one. */
  readonly format: 1
  /** The database that it changes, where that is one of `binds`. */
  readonly bind?: string
  up(schema: MigrationSchema): void
  /** Undoes `up`. Without it, the migration cannot be rolled back. */
  down?(schema: MigrationSchema): void
}

/** Declares a migration. `athanor db generate` writes these. */
export function migration(definition: Migration): Migration {
  return definition
}
