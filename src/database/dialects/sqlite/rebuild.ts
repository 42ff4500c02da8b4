import { sql } from 'kysely'
import { MigrationError } from '../../../errors/migration-error.js'
import { isTextual, type Scalar } from '../../../model/scalar.js'
import type { Column, Table } from '../../../model/table.js'
import type { Sql } from '../dialect.js'
import type { FoundTable } from '../found-table.js'
import { named, type Task } from '../schema-editor.js'
import { checkConstraints, nameList } from '../table-syntax.js'
import { readSqliteSchema } from './read-schema.js'
import { sqliteIndexes, sqliteTable } from './tables.js'
import { isWideDecimal, sqliteConstants } from './values.js'

const draftName = 'athanor_rebuild'

/** Types of one storage keep a value in the same cell. */
function storageOf(type: Scalar): string {
  if (isTextual(type) || type.kind === 'uuid' || type.kind === 'date') return 'text'
  if (type.kind === 'decimal') return isWideDecimal(type) ? `text with ${type.scale} places` : 'number'
  return type.kind === 'int' || type.kind === 'bigint' || type.kind === 'boolean' ? 'integer' : type.kind
}

function copyOf(old: Column, column: Column): Sql {
  if (keepsCells(old, column)) return sql.id(old.name)
  return sql`athanor_convert(${sql.id(old.name)}, ${sql.lit(JSON.stringify(old.type))}, ${sql.lit(JSON.stringify(column.type))})`
}

/** What is in a table's definition, but would not be in the new one. `indexes` are those with statements of their own. */
function unknownParts(found: FoundTable, table: Table, indexes: readonly string[]): string[] {
  const isKnown = (groups: readonly { columns: readonly string[] }[], { columns }: { columns: readonly string[] }) =>
    groups.some((group) => `${group.columns}` === `${columns}`)
  const hasMoreChecks = found.checks.length > checkConstraints(table.checks, sqliteConstants).length
  return [
    ...found.columns
      .filter(({ name, generated }) => generated === 'computed' || !named(table.columns, name))
      .map(({ name }) => `the column "${name}"`),
    ...found.foreignKeys
      .filter((key) => !isKnown(table.foreignKeys, key))
      .map((key) => `a foreign key on ${key.columns}`),
    ...found.uniques
      .filter((unique) => !indexes.includes(unique.name ?? '') && !isKnown(table.uniques, unique))
      .map(({ columns }) => `a unique on ${columns}`),
    ...found.checks
      .filter(({ name }) => hasMoreChecks && !named(table.checks, name ?? ''))
      .map((check) => `the check (${check.sql})`),
  ]
}

/** The tasks that read a table's own indexes and triggers before it is dropped, and make them again after. */
function keepUsersObjects(table: Table): [read: Task, restore: Task] {
  let kept: string[] = []
  const read: Task = {
    note: `Check that the migrations know every column and constraint of "${table.name}"`,
    check: true,
    *perform(run) {
      const { rows } = yield* run(
        sql`select name, sql from sqlite_schema where tbl_name = ${sql.lit(table.name)} collate nocase and type in ('index', 'trigger') and sql is not null order by rowid`,
      )
      const found = (yield* readSqliteSchema(run)).find(({ name }) => name.toLowerCase() === table.name.toLowerCase())
      const unknown = found
        ? unknownParts(
            found,
            table,
            rows.map(([name]) => String(name)),
          )
        : []
      if (unknown.length > 0) {
        throw new MigrationError(
          'unknown_to_migrations',
          `SQLite must rebuild "${table.name}", which would lose what the migrations do not describe: ${unknown.join(', ')}. ` +
            'Drop that, or add it to the model and describe it in schema.assume().',
        )
      }
      kept = rows.flatMap(([name, source]) =>
        named([...table.uniques, ...table.indexes], String(name)) ? [] : String(source),
      )
    },
  }
  const restore: Task = {
    note: `Create again any triggers and indexes of "${table.name}" that are not the models'`,
    check: false,
    *perform(run) {
      for (const source of kept) yield* run(sql.raw(source))
    },
  }
  return [read, restore]
}

/** SQLite changes a column or constraint only by copying its table. Foreign keys must be off, or the drop would cascade. */
export function rebuildTable(from: Table, to: Table): (Sql | Task)[] {
  const [table, draft] = [sql.id(to.name), sql.id(draftName)]
  const copied = to.columns.flatMap((column) => {
    const old = named(from.columns, column.name)
    return old ? { name: column.name, value: copyOf(old, column) } : []
  })
  const counts = [from, to].every(({ columns }) => columns.some(({ generated }) => generated))
  const keepCounter = sql`insert into sqlite_sequence (name, seq) select ${sql.lit(draftName)}, seq from sqlite_sequence where name = ${sql.lit(to.name)}`
  const [read, restore] = keepUsersObjects(from)
  return [
    read,
    ...sqliteTable({ ...to, name: draftName, uniques: [], indexes: [] }),
    ...(counts ? [keepCounter] : []),
    sql`insert into ${draft} ${nameList(copied.map(({ name }) => name))} select ${sql.join(copied.map(({ value }) => value))} from ${table}`,
    sql`drop table ${table}`,
    // Otherwise the rename fails on each view and trigger that names the table which has just been dropped.
    sql`pragma legacy_alter_table = on`,
    sql`alter table ${draft} rename to ${table}`,
    sql`pragma legacy_alter_table = off`,
    ...sqliteIndexes(to),
    restore,
  ]
}

/** Whether a table's rows can stay as they are under a changed column. */
export function keepsCells(old: Column, column: Column): boolean {
  return storageOf(old.type) === storageOf(column.type)
}
