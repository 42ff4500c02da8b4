import type { Scalar } from '../../../model/scalar.js'
import type { Column, Table } from '../../../model/table.js'

/** The most bytes in one entry of an InnoDB index. */
export const longestKey = 3072
/** A character of utf8mb4 counts as its widest. */
export const bytesPerCharacter = 4
/** The length of a key, or of a reference to one, whose type is too long to be indexed whole. */
const keyLength = 255

const typeNames = {
  text: 'longtext',
  uuid: 'char(36) character set ascii collate ascii_bin',
  bigint: 'bigint',
  float: 'double',
  boolean: 'boolean',
  date: 'date',
  dateTime: 'datetime(3)',
  // MariaDB's JSON refuses more than 32 levels, and MySQL's rewrites numbers. JSON functions work on text too.
  json: 'longtext',
  bytes: 'longblob',
}

/** All the VARCHARs of a row share 64 kB, so one that no index could hold anyway is a TEXT. */
function varchar(length: number): string {
  return length * bytesPerCharacter > longestKey ? 'text' : `varchar(${length})`
}

function typeOf(type: Scalar): string {
  if (type.kind === 'string') return varchar(type.max)
  // The spare room lets values be added without a change of type.
  if (type.kind === 'enum') return varchar(Math.max(100, ...type.values.map(({ length }) => length)))
  if (type.kind === 'int') return type.bits === 32 ? 'int' : 'bigint'
  return type.kind === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : typeNames[type.kind]
}

/** Whether a column type is one that an index holds only the start of. */
export function isLargeObject(columnType: string): boolean {
  return /^(?:tiny|medium|long)?(?:text|blob)\b/i.test(columnType)
}

function isKey(column: string, table: Table, schema: readonly Table[]): boolean {
  const incoming = schema.flatMap(({ foreignKeys }) => foreignKeys).filter(({ target }) => target === table.name)
  return (
    [table.primaryKey, ...table.foreignKeys].some(({ columns }) => columns.includes(column)) ||
    incoming.some(({ targetColumns }) => targetColumns.includes(column))
  )
}

/** `schema` is every table that may refer to this one. */
export function mysqlColumnType(column: Column, table: Table, schema: readonly Table[]): string {
  if (column.columnTypes.mysql) return column.columnTypes.mysql
  const type = typeOf(column.type)
  if (!isLargeObject(type) || !isKey(column.name, table, schema)) return type
  return `${column.type.kind === 'bytes' ? 'varbinary' : 'varchar'}(${keyLength})`
}
