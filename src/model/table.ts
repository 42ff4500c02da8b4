import type { PerDatabase } from './field-type.js'
import type { OnDelete } from './relation.js'
import type { Scalar } from './scalar.js'

/** A column, in terms that are the same for every database. */
export interface Column {
  readonly name: string
  readonly type: Scalar
  /** Column types in place of those of `type`. */
  readonly columnTypes: PerDatabase
  readonly nullable: boolean
  /** A value of `type`. For a JSON column, `null` is JSON's null. */
  readonly default?: { readonly value: unknown } | undefined
  readonly generated?: 'identity' | 'sequence' | undefined
}

/** A named key, unique constraint or index. */
export interface ColumnGroup {
  readonly name: string
  readonly columns: readonly string[]
}

/** A named check: the user's SQL, or the values that an enum's column may hold. */
export type Check =
  | { readonly name: string; readonly sql: string | PerDatabase }
  | { readonly name: string; readonly column: string; readonly values: readonly string[] }

/** A named foreign key. */
export interface ForeignKey extends ColumnGroup {
  readonly target: string
  readonly targetColumns: readonly string[]
  readonly onDelete: OnDelete
}

/** A table as the models want it. */
export interface Table {
  readonly name: string
  readonly bind: string
  /** False where something else creates and changes it. */
  readonly managed: boolean
  readonly comment: string | undefined
  readonly columns: readonly Column[]
  readonly primaryKey: ColumnGroup
  readonly uniques: readonly ColumnGroup[]
  readonly indexes: readonly ColumnGroup[]
  readonly checks: readonly Check[]
  readonly foreignKeys: readonly ForeignKey[]
}
