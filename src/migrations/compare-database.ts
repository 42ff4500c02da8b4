import { isDeepStrictEqual } from 'node:util'
import type { FoundColumn, FoundGroup, FoundTable } from '../database/dialects/found-table.js'
import { typeNamed } from '../database/dialects/found-type.js'
import { named, type SchemaEditor } from '../database/dialects/schema-editor.js'
import { checkConstraints } from '../database/dialects/table-syntax.js'
import type { Column, ColumnGroup, Table } from '../model/table.js'
import type { Schema } from './replay.js'

/** A way in which a database is not as its migrations say. The app works in spite of a `minor` one. */
export interface Difference {
  readonly text: string
  readonly minor: boolean
}

const major = (text: string): Difference => ({ text, minor: false })
const minor = (text: string): Difference => ({ text, minor: true })

/** MariaDB describes its tables with one or more question marks for each character past U+FFFF. */
function asPrinted(value: unknown): unknown {
  return typeof value === 'string' ? value.replace(/[?\u{10000}-\u{10ffff}]+/gu, '?') : value
}

function hasDefault(found: FoundColumn, { type, default: wanted }: Column, editor: SchemaEditor): boolean {
  if (!wanted || found.constant === undefined) return !wanted === (found.default === undefined)
  // Each database prints bytes and times in its own way.
  if (type.kind === 'bytes' || type.kind === 'dateTime') return true
  try {
    const value = editor.constants.codec(type).decode(found.constant)
    return isDeepStrictEqual(asPrinted(value), asPrinted(wanted.value))
  } catch {
    return false
  }
}

function compareColumn(found: FoundColumn, column: Column, sqlType: string, label: string): Difference[] {
  const isTyped =
    found.sqlType === sqlType.toLowerCase() ||
    (found.type && [column.type, typeNamed(sqlType)].some((type) => isDeepStrictEqual(type, found.type)))
  const nullability = (nullable: boolean): string => (nullable ? 'nullable' : 'required')
  return [
    ...(isTyped ? [] : [major(`${label} is ${found.sqlType}, not ${sqlType}`)]),
    ...(found.nullable === column.nullable
      ? []
      : [major(`${label} is ${nullability(found.nullable)}, not ${nullability(column.nullable)}`)]),
    ...(column.generated && !found.generated ? [major(`${label} is not generated`)] : []),
  ]
}

function compareColumns(found: FoundTable, table: Table, schema: Schema, editor: SchemaEditor): Difference[] {
  const extra = found.columns.filter(({ name }) => !named(table.columns, name))
  return [
    ...extra.map(({ name }) => major(`The column ${table.name}.${name} is not in the migrations`)),
    ...table.columns.flatMap((column) => {
      const label = `${table.name}.${column.name}`
      const twin = named(found.columns, column.name)
      if (!twin) return major(`The column ${label} is missing`)
      const differences = compareColumn(twin, column, editor.columnType(column, table, schema), label)
      return hasDefault(twin, column, editor) ? differences : [...differences, minor(`${label} has another default`)]
    }),
  ]
}

function compareConstraints(found: FoundTable, table: Table, editor: SchemaEditor): Difference[] {
  const seek = (
    what: string,
    name: string,
    twins: readonly { name: string | undefined }[],
    missing = major,
  ): Difference[] => {
    if (twins.length === 0) return [missing(`The ${what} ${name} of ${table.name} is missing, or differs`)]
    if (named(twins, name)) return []
    return [
      minor(`The ${what} ${name} of ${table.name} has ${twins[0]?.name ? `the name ${twins[0].name}` : 'no name'}`),
    ]
  }
  const on = <T extends FoundGroup>(groups: readonly T[], { columns }: ColumnGroup): T[] =>
    groups.filter((group) => isDeepStrictEqual(group.columns, columns))
  const { primaryKey } = table
  const keys = found.primaryKey ? [{ ...found.primaryKey, name: found.primaryKey.name ?? primaryKey.name }] : []
  const checks = table.checks.filter((check) => checkConstraints([check], editor.constants).length > 0)
  const unknown = [...found.uniques, ...found.foreignKeys].filter(
    (each) => on('target' in each ? table.foreignKeys : table.uniques, { ...each, name: '' }).length === 0,
  )
  return [
    ...seek('primary key', primaryKey.name, on(keys, primaryKey)),
    ...table.uniques.flatMap((unique) => seek('unique', unique.name, on(found.uniques, unique))),
    ...table.indexes.flatMap((index) => seek('index', index.name, on(found.indexes, index), minor)),
    ...table.foreignKeys.flatMap((key) => {
      const twins = on(found.foreignKeys, key).filter((twin) => isDeepStrictEqual({ ...twin, name: key.name }, key))
      return seek('foreign key', key.name, twins)
    }),
    ...checks.flatMap((check) => {
      // A server rewrites a condition, so one in SQL is known only by its name.
      if ('sql' in check)
        return seek(
          'check',
          check.name,
          found.checks.filter(({ name }) => name === check.name || !name),
        )
      const lists = found.checks.filter(
        ({ choices }) =>
          choices?.column === check.column &&
          isDeepStrictEqual(new Set(choices.values.map(asPrinted)), new Set(check.values.map(asPrinted))),
      )
      return seek('check', check.name, lists, named(found.columns, check.column)?.type?.kind === 'enum' ? minor : major)
    }),
    ...unknown.map((each) =>
      minor(
        `A ${'target' in each ? 'foreign key' : 'unique'} on ${table.name} (${each.columns.join(', ')}) is not in the migrations`,
      ),
    ),
  ]
}

/** How the tables that were found differ from a schema. Other tables, indexes and triggers are the user's own affair. */
export function compareDatabase(found: readonly FoundTable[], schema: Schema, editor: SchemaEditor): Difference[] {
  return schema.flatMap((table) => {
    const twin = named(found, table.name)
    if (!twin || twin.view) return major(`The table ${table.name} is missing`)
    return [...compareColumns(twin, table, schema, editor), ...compareConstraints(twin, table, editor)]
  })
}
