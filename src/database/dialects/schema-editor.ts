import { isDeepStrictEqual } from 'node:util'
import type { Column, Table } from '../../model/table.js'
import type { Operation } from '../operation.js'
import type { Sql } from './dialect.js'
import type { ConstantSyntax, SchemaRunner } from './table-syntax.js'

/** One small change to a schema. An `alterTable` adds, drops or changes one column, constraint, index or comment. */
export type SchemaChange = { readonly before: readonly Table[]; readonly after: readonly Table[] } & (
  | { readonly kind: 'createTable' | 'dropTable'; readonly table: Table }
  | { readonly kind: 'alterTable' | 'renameTable'; readonly from: Table; readonly to: Table }
  | {
      readonly kind: 'renameColumn' | 'renameConstraint'
      readonly from: Table
      readonly to: Table
      readonly names: readonly [old: string, name: string]
    }
)

/** Work whose statements depend on what the database holds. */
export interface Task {
  readonly note: string
  /** Whether it only looks, and throws at what it finds. */
  readonly check: boolean
  perform(run: SchemaRunner): Operation<void>
}

/** What must be run for a change. */
export interface ChangePlan {
  readonly steps: readonly (Sql | Task)[]
  /** Whether foreign keys must not act while it runs. */
  readonly suspendsKeys?: boolean
}

/** The statements around one migration, on a connection that runs nothing else. */
export interface Bracket {
  /** Takes the lock that keeps other processes' migrations out. Each waits for it, or fails with `lock_timeout`. */
  readonly enter: readonly (Sql | Task)[]
  readonly commit: readonly (Sql | Task)[]
  /** Gives up the lock and puts the connection back as it was, after a commit or a rollback. */
  readonly leave: readonly Sql[]
}

/** All that migrations need to know of a database, beyond its `Dialect`. */
export interface SchemaEditor {
  /** Whether a rollback undoes changes to the schema. */
  readonly transactional: boolean
  readonly constants: ConstantSyntax
  /** Selects the names of the tables and views. */
  readonly tableNames: Sql
  columnType(column: Column, table: Table, schema: readonly Table[]): string
  /** Keeps other sessions from writing to a table until the migration ends, where that takes a statement. */
  lockTable?(table: string): Sql
  bracket(suspendsKeys: boolean): Bracket
  /** Begins a printed script that suspends keys, where the usual client would commit what follows a failed statement. */
  readonly stopAtError?: string
  plan(change: SchemaChange): ChangePlan
}

/** The items of `these` that `those` does not have, exactly so. */
export function absentFrom<T>(those: readonly T[], these: readonly T[]): T[] {
  return these.filter((item) => !those.some((other) => isDeepStrictEqual(item, other)))
}

/** The item with a name, if there is one. */
export function named<T extends { readonly name: string | undefined }>(
  items: readonly T[],
  name: string,
): T | undefined {
  return items.find((item) => item.name === name)
}
