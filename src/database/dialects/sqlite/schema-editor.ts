import { SqliteQueryCompiler, sql } from 'kysely'
import { MigrationError } from '../../../errors/migration-error.js'
import type { Table } from '../../../model/table.js'
import { compilersOf } from '../compiler.js'
import type { Sql } from '../dialect.js'
import {
  absentFrom,
  type ChangePlan,
  named,
  type SchemaChange,
  type SchemaEditor,
  type Task,
} from '../schema-editor.js'
import { alter, renameColumn } from '../table-syntax.js'
import { keepsCells, rebuildTable } from './rebuild.js'
import { sqliteColumn, sqliteColumnType, sqliteIndexes, sqliteTable } from './tables.js'
import { encodeForSqlite, sqliteConstants } from './values.js'

function checkKeys(): Task {
  return {
    note: 'Check that pragma foreign_key_check finds nothing',
    check: true,
    *perform(run) {
      const { rows } = yield* run(sql`select "table", parent, count(*) from pragma_foreign_key_check group by 1, 2`)
      const faults = rows.map(([table, parent, count]) => `${count} of "${table}" to "${parent}"`)
      if (faults.length === 0) return
      throw new MigrationError(
        'broken_references',
        `Rows would refer to rows that do not exist (${faults.join(', ')}). Correct or delete them. ` +
          'In a migration that rebuilds or drops a table, SQLite does not cascade deletes.',
      )
    },
  }
}

function alterTable(from: Table, to: Table): ChangePlan {
  const { compile } = compilersOf(SqliteQueryCompiler, encodeForSqlite)
  const definitionOf = (table: Table): string =>
    compile(sql.join(sqliteTable({ ...table, uniques: [], indexes: [] }))).sql
  const dropped = from.columns.find(({ name }) => !named(to.columns, name))
  // Unlike a rebuild, this refuses where a user's view, trigger or index needs the column.
  if (dropped) return { steps: [alter(to, sql`drop column ${sql.id(dropped.name)}`)] }
  const added = to.columns.find(({ name }) => !named(from.columns, name))
  if (added && (added.nullable || added.default))
    return { steps: [alter(to, sql`add column ${sqliteColumn(to, added)}`)] }
  const converts = from.columns.some((old) => !keepsCells(old, named(to.columns, old.name) ?? old))
  if (converts || definitionOf(from) !== definitionOf(to)) return { steps: rebuildTable(from, to), suspendsKeys: true }
  const gone = [...absentFrom(to.uniques, from.uniques), ...absentFrom(to.indexes, from.indexes)]
  const fresh = { uniques: absentFrom(from.uniques, to.uniques), indexes: absentFrom(from.indexes, to.indexes) }
  return { steps: [...gone.map(({ name }) => sql`drop index ${sql.id(name)}`), ...sqliteIndexes({ ...to, ...fresh })] }
}

function renameTable(old: string, name: string): Sql[] {
  // SQLite takes two names that differ only in case for the same one.
  if (old.toLowerCase() !== name.toLowerCase()) return [sql`alter table ${sql.id(old)} rename to ${sql.id(name)}`]
  return [...renameTable(old, 'athanor_rename'), ...renameTable('athanor_rename', name)]
}

function plan(change: SchemaChange): ChangePlan {
  switch (change.kind) {
    case 'createTable':
      return { steps: sqliteTable(change.table) }
    case 'dropTable':
      // With foreign keys on, it would delete the rows of tables that the migrations do not know.
      return { steps: [sql`drop table ${sql.id(change.table.name)}`], suspendsKeys: true }
    case 'renameTable':
      return { steps: renameTable(change.from.name, change.to.name) }
    case 'renameColumn':
      return { steps: [renameColumn(change.to, ...change.names)] }
    default:
      return alterTable(change.from, change.to)
  }
}

/** The lock is that of the file's one writer. Inside a transaction, the pragma foreign_keys does nothing. */
export function sqliteEditor(): SchemaEditor {
  return {
    transactional: true,
    constants: sqliteConstants,
    tableNames: sql`select name from sqlite_schema where type in ('table', 'view')`,
    columnType: sqliteColumnType,
    stopAtError:
      '-- This drops a table. The next line is for the sqlite3 shell: remove it for another client that stops at the first error.\n' +
      '.bail on\n',
    bracket: (suspendsKeys) =>
      suspendsKeys
        ? {
            enter: [sql`pragma foreign_keys = off`, sql`begin immediate`],
            commit: [checkKeys(), sql`commit`],
            leave: [sql`pragma foreign_keys = on`, sql`pragma legacy_alter_table = off`],
          }
        : { enter: [sql`begin immediate`], commit: [sql`commit`], leave: [] },
    plan,
  }
}
