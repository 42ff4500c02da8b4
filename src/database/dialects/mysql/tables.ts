import { sql } from 'kysely'
import { shorten } from '../../../model/naming.js'
import type { Column, ColumnGroup, ForeignKey, Table } from '../../../model/table.js'
import type { Sql } from '../dialect.js'
import { named } from '../schema-editor.js'
import { checkConstraints, defaultOf, foreignKeyConstraint, keyConstraint, tableBody, words } from '../table-syntax.js'
import { bytesPerCharacter, isLargeObject, longestKey, mysqlColumnType } from './column-types.js'
import { mysqlConstants } from './values.js'

/** A column of an index. With a `prefix`, the index holds only that many characters of it. */
interface KeyPart {
  readonly column: string
  readonly prefix: number | undefined
}

/** One line of a CREATE TABLE. */
export interface Definition {
  readonly kind: 'column' | 'hash' | 'primary key' | 'index' | 'check' | 'foreign key'
  readonly name: string
  readonly body: Sql
  /** The columns that it computes something from. */
  readonly uses?: readonly string[]
}

const hashBytes = 32
/** No value of a fixed size is wider than a UUID's text. */
const fixedBytes = 36
const longestPrefix = 255

function widthOf(type: string): number {
  if (isLargeObject(type)) return Number.POSITIVE_INFINITY
  const [, kind, length] = /^(varchar|varbinary)\s*\((\d+)\)/i.exec(type) ?? []
  return kind ? Number(length) * (kind.toLowerCase() === 'varchar' ? bytesPerCharacter : 1) : fixedBytes
}

/** Where the columns do not fit in an index, the wide ones share the room that the others leave. `whole` come first. */
function keyParts(group: ColumnGroup, types: ReadonlyMap<string, string>, whole: readonly string[] = []): KeyPart[] {
  const sized = group.columns.map((column) => ({ column, width: widthOf(types.get(column) ?? '') }))
  const room = (parts: typeof sized): number => parts.reduce((left, { width }) => left - width, longestKey)
  if (room(sized) >= 0) return sized.map(({ column }) => ({ column, prefix: undefined }))
  const kept = sized.filter(({ column, width }) => width <= fixedBytes || whole.includes(column))
  const share = room(kept) / (sized.length - kept.length) - hashBytes
  const prefix = Math.min(longestPrefix, Math.floor(share / bytesPerCharacter))
  if (prefix < 1 && whole.length > 0) return keyParts(group, types)
  return sized.map((part) => ({
    column: part.column,
    prefix: kept.includes(part) || part.width <= share ? undefined : prefix,
  }))
}

function partSql({ column, prefix }: KeyPart): Sql {
  return prefix ? sql`${sql.id(column)}(${sql.lit(prefix)})` : sql.id(column)
}

function hashName(column: string): string {
  return shorten(`${column}_sha256`)
}

function mysqlColumn(column: Column, type: string): Sql {
  const value = defaultOf(column, mysqlConstants)
  return words(
    sql.id(column.name),
    sql.raw(type),
    sql.raw(column.nullable ? 'null' : 'not null'),
    // MySQL takes the default of a large object only as an expression.
    value && (isLargeObject(type) || /^json\b/i.test(type) ? sql`default (${value})` : sql`default ${value}`),
    column.generated && sql`auto_increment`,
  )
}

/**
 * A unique index that holds only the start of a column would refuse values that differ later, so it also holds a hash
 * of the whole, from a hidden column. MariaDB's own long unique indexes serve no lookup, and MySQL has none.
 */
function indexDefinitions(table: Table, types: ReadonlyMap<string, string>): Definition[] {
  // MySQL computes no stored column from one whose foreign key cascades or sets null.
  const references = table.foreignKeys.flatMap(({ columns, onDelete }) => (onDelete === 'restrict' ? [] : columns))
  const uniques = table.uniques.map((unique) => {
    const parts = keyParts(unique, types, references)
    const cut = parts.filter(({ prefix }) => prefix).map(({ column }) => column)
    const list = sql.join([...parts.map(partSql), ...cut.map((column) => sql.id(hashName(column)))])
    return {
      kind: 'index',
      name: unique.name,
      uses: cut,
      body: sql`constraint ${sql.id(unique.name)} unique (${list})`,
    } as const
  })
  const hashes = [...new Set(uniques.flatMap(({ uses }) => uses))].map((column): Definition => {
    const name = hashName(column)
    const body = sql`${sql.id(name)} binary(32) as (unhex(sha2(${sql.id(column)}, 256))) stored invisible`
    return { kind: 'hash', name, uses: [column], body }
  })
  const indexes = table.indexes.map((index): Definition => {
    const body = sql`index ${sql.id(index.name)} (${sql.join(keyParts(index, types).map(partSql))})`
    return { kind: 'index', name: index.name, body }
  })
  const body = keyConstraint('primary key', table.primaryKey)
  return [...hashes, { kind: 'primary key', name: 'PRIMARY', body }, ...uniques, ...indexes]
}

/** The lines of a table's definition. `schema` is every table that may refer to it. */
export function mysqlDefinitions(table: Table, schema: readonly Table[]): Definition[] {
  const typed = table.columns.map((column) => ({ column, type: mysqlColumnType(column, table, schema) }))
  return [
    ...typed.map(
      ({ column, type }): Definition => ({ kind: 'column', name: column.name, body: mysqlColumn(column, type) }),
    ),
    ...indexDefinitions(table, new Map(typed.map(({ column, type }) => [column.name, type]))),
    ...table.checks.flatMap((check) =>
      checkConstraints([check], mysqlConstants).map(
        (body): Definition => ({
          kind: 'check',
          name: check.name,
          uses: 'column' in check ? [check.column] : [],
          body,
        }),
      ),
    ),
    ...table.foreignKeys.map(
      (key): Definition => ({ kind: 'foreign key', name: key.name, body: foreignKeyConstraint(key) }),
    ),
  ]
}

/** The one statement that makes a table, less the keys for `later`. `schema` is every table that may refer to it. */
export function mysqlTable(
  table: Table,
  schema: readonly Table[],
  collation: string,
  later: readonly ForeignKey[] = [],
): Sql {
  const now = mysqlDefinitions(table, schema).filter(({ kind, name }) => kind !== 'foreign key' || !named(later, name))
  const body = tableBody(now.map((definition) => definition.body))
  return words(
    sql`create table if not exists ${sql.id(table.name)} ${body}`,
    sql.raw(`engine = InnoDB row_format = dynamic character set utf8mb4 collate ${collation}`),
    table.comment !== undefined && sql`comment ${sql.lit(table.comment)}`,
  )
}

/** Selects the names of the tables and views. */
export function mysqlTableNames(): Sql {
  return sql`select table_name from information_schema.tables where table_schema = database()`
}
