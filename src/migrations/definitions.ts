import type { PerDatabase } from '../model/field-type.js'
import type { OnDelete } from '../model/relation.js'
import { fromJsonValue, type Scalar, toJsonValue } from '../model/scalar.js'
import type { Check, Column, ColumnGroup, ForeignKey, Table } from '../model/table.js'

type ColumnType =
  | { readonly type: 'string'; readonly max: number }
  | { readonly type: 'enum'; readonly values: readonly string[] }
  | { readonly type: 'int'; readonly bits?: 32 | 64 }
  | { readonly type: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly type: 'text' | 'uuid' | 'float' | 'boolean' | 'bigint' | 'date' | 'dateTime' | 'json' | 'bytes' }

/** A column in a migration, in terms that are the same for every database. */
export type ColumnDefinition = ColumnType & {
  readonly nullable?: boolean
  /** As JSON has it: a bigint, decimal or time as a string, and bytes in base64. */
  readonly default?: unknown
  /** Set where the database numbers the rows. The column must be the whole primary key. */
  readonly generated?: 'identity' | 'sequence'
  /** Column types in place of those of `type`. */
  readonly columnTypes?: PerDatabase
}

/** What a column's values mean, which its definition does not show. */
export interface Annotation {
  /** Of a discriminator: the identities of its classes. */
  readonly identities?: readonly string[]
  /** In a table that classes share: the identities of those whose rows need a value. */
  readonly requiredFor?: readonly string[]
  readonly stored?: 'encrypted' | 'hashed'
}

/** The rows in which each of these text columns holds one of its values. */
export type RowFilter = Readonly<Record<string, readonly string[]>>

/** A condition in SQL, or the values that an enum's column may hold. */
export type CheckDefinition =
  { readonly sql: string | PerDatabase } | { readonly column: string; readonly values: readonly string[] }

/** The columns that refer to rows of `target`, and what a delete there does. */
export interface ForeignKeyDefinition {
  readonly columns: readonly string[]
  readonly target: string
  readonly targetColumns: readonly string[]
  readonly onDelete: OnDelete
}

/** A table in a migration. Its columns, constraints and indexes are given by name. */
export interface TableDefinition {
  readonly columns: Readonly<Record<string, ColumnDefinition>>
  readonly primaryKey: { readonly name: string; readonly columns: readonly string[] }
  readonly uniques?: Readonly<Record<string, readonly string[]>>
  readonly indexes?: Readonly<Record<string, readonly string[]>>
  readonly checks?: Readonly<Record<string, CheckDefinition>>
  readonly foreignKeys?: Readonly<Record<string, ForeignKeyDefinition>>
  readonly comment?: string
}

const present = <T extends object>(object: T): T =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T

export function scalarOf(definition: ColumnDefinition): Scalar {
  if (definition.type === 'string') return { kind: 'string', max: definition.max }
  if (definition.type === 'enum') return { kind: 'enum', values: [...definition.values] }
  if (definition.type === 'int') return { kind: 'int', bits: definition.bits ?? 32 }
  if (definition.type !== 'decimal') return { kind: definition.type }
  return { kind: 'decimal', precision: definition.precision, scale: definition.scale }
}

export function columnFrom(name: string, definition: ColumnDefinition): Column {
  const type = scalarOf(definition)
  return {
    name,
    type,
    columnTypes: present(definition.columnTypes ?? {}),
    nullable: definition.nullable ?? false,
    default: definition.default === undefined ? undefined : { value: fromJsonValue(type, definition.default) },
    generated: definition.generated,
  }
}

/** It says only what differs from the usual. */
export function columnDefinition({ type, nullable, default: given, generated, columnTypes }: Column): ColumnDefinition {
  const { kind, ...size } = type
  return present({
    type: kind,
    ...(kind === 'json' || (type.kind === 'int' && type.bits === 32) ? {} : size),
    nullable: nullable || undefined,
    default: given && toJsonValue(type, given.value),
    generated,
    columnTypes: Object.keys(present(columnTypes)).length > 0 ? present(columnTypes) : undefined,
  }) as ColumnDefinition
}

export function checkFrom(name: string, definition: CheckDefinition): Check {
  if ('column' in definition) return { name, column: definition.column, values: definition.values }
  return { name, sql: typeof definition.sql === 'string' ? definition.sql : present(definition.sql) }
}

/** A check or foreign key, less its name. */
export function unnamed<T extends Check | ForeignKey>({
  name: _,
  ...rest
}: T): T extends Check ? CheckDefinition : ForeignKeyDefinition {
  return rest as never
}

export function tableFrom(name: string, bind: string, definition: TableDefinition): Table {
  const listed = <D, T>(items: Readonly<Record<string, D>> | undefined, make: (name: string, item: D) => T): T[] =>
    Object.entries(items ?? {}).map(([key, item]) => make(key, item))
  const group = (key: string, columns: readonly string[]): ColumnGroup => ({ name: key, columns })
  return {
    name,
    bind,
    managed: true,
    comment: definition.comment || undefined,
    columns: listed(definition.columns, columnFrom),
    primaryKey: definition.primaryKey,
    uniques: listed(definition.uniques, group),
    indexes: listed(definition.indexes, group),
    checks: listed(definition.checks, checkFrom),
    foreignKeys: listed(definition.foreignKeys, (key, item) => ({ name: key, ...item })),
  }
}

export function tableDefinition(table: Table): TableDefinition {
  const byName = <T extends { name: string }, D>(items: readonly T[], define: (item: T) => D) =>
    items.length > 0 ? Object.fromEntries(items.map((item) => [item.name, define(item)])) : undefined
  return present({
    columns: byName(table.columns, columnDefinition) ?? {},
    primaryKey: table.primaryKey,
    uniques: byName(table.uniques, ({ columns }) => columns),
    indexes: byName(table.indexes, ({ columns }) => columns),
    checks: byName(table.checks, (check) => unnamed(check)),
    foreignKeys: byName(table.foreignKeys, (key) => unnamed(key)),
    comment: table.comment || undefined,
  })
}
