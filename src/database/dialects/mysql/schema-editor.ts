import { MysqlQueryCompiler, sql } from 'kysely'
import type { Table } from '../../../model/table.js'
import { failure } from '../../driver-failures.js'
import { compilersOf } from '../compiler.js'
import type { Sql } from '../dialect.js'
import { named, type SchemaChange, type SchemaEditor, type Task } from '../schema-editor.js'
import type { ServerInfo } from '../server-info.js'
import { alter, renameColumn } from '../table-syntax.js'
import { mysqlColumnType } from './column-types.js'
import { type Definition, mysqlDefinitions, mysqlTable, mysqlTableNames } from './tables.js'
import { encodeForMysql, exactCollation, mysqlConstants } from './values.js'

/** Locks belong to the whole server, and their names hold 64 characters. */
const lockName = (): Sql => sql`concat('athanor_', left(sha2(database(), 256), 32))`

function takeLock(): Task {
  return {
    note: 'Wait for any other process that is migrating',
    check: true,
    *perform(run) {
      const { rows } = yield* run(sql`select get_lock(${lockName()}, 2)`)
      if (Number(rows[0]?.[0]) !== 1) throw failure('lock_timeout')
    },
  }
}

function dropClause({ kind, name }: Definition): Sql {
  if (kind === 'primary key') return sql`drop primary key`
  const word = kind === 'hash' ? 'column' : kind === 'check' ? 'constraint' : kind
  return sql`drop ${sql.raw(word)} ${sql.id(name)}`
}

/** One statement, so that it is made whole or not at all. */
function redefine(table: Table, before: readonly Definition[], after: readonly Definition[], more: Sql[] = []): Sql[] {
  const { compile } = compilersOf(MysqlQueryCompiler, encodeForMysql)
  const textOf = ({ kind, body }: Definition): string => `${kind} ${compile(body).sql}`
  const without = (these: readonly Definition[], those: readonly Definition[]): Definition[] => {
    const texts = new Set(those.map(textOf))
    return these.filter((each) => !texts.has(textOf(each)))
  }
  const [gone, fresh] = [without(before, after), without(after, before)]
  const isColumnOf = (all: readonly Definition[], { kind, name }: Definition): boolean =>
    kind === 'column' && all.some((other) => other.kind === kind && other.name === name)
  const clauses = [
    ...gone.filter((each) => !isColumnOf(fresh, each)).map(dropClause),
    ...fresh.map((each) => (isColumnOf(gone, each) ? sql`modify ${each.body}` : sql`add ${each.body}`)),
    ...more,
  ]
  return clauses.length > 0 ? [alter(table, ...clauses)] : []
}

/** A column's type depends on whether a foreign key uses it, so a change to one table may change the one it refers to. */
function alterTables({ before, after }: SchemaChange): Sql[] {
  const changes = after.flatMap((to) => {
    const from = named(before, to.name)
    if (!from || (from === to && !to.uniques.length)) return []
    const [old, fresh] = [mysqlDefinitions(from, before), mysqlDefinitions(to, after)]
    const comment = from.comment === to.comment ? [] : [sql`comment ${sql.lit(to.comment ?? '')}`]
    if (from.foreignKeys.length === to.foreignKeys.length)
      return { early: [], own: redefine(to, old, fresh, comment), late: [] }
    const keys = (all: Definition[]) => all.filter(({ kind }) => kind === 'foreign key')
    const rest = (all: Definition[]) => all.filter(({ kind }) => kind !== 'foreign key')
    const rekey = redefine(to, keys(old), keys(fresh))
    const own = redefine(to, rest(old), rest(fresh))
    return to.foreignKeys.length < from.foreignKeys.length
      ? { early: rekey, own, late: [] }
      : { early: [], own, late: rekey }
  })
  return (['early', 'own', 'late'] as const).flatMap((stage) => changes.flatMap((change) => change[stage]))
}

/** A hash column is named for its source. MySQL, unlike MariaDB, renames no column that a check uses. */
function renameWithDependents(change: Extract<SchemaChange, { names: unknown }>, { mariadb }: ServerInfo): Sql[] {
  const [old, name] = change.names
  const dependents = (table: Table, schema: readonly Table[], column: string): Definition[] =>
    mysqlDefinitions(table, schema).filter(({ kind, uses }) => uses?.includes(column) && !(kind === 'check' && mariadb))
  return [
    ...redefine(change.from, dependents(change.from, change.before, old), []),
    renameColumn(change.to, old, name),
    ...redefine(change.to, [], dependents(change.to, change.after, name)),
  ]
}

function statementsFor(change: SchemaChange, server: ServerInfo): Sql[] {
  switch (change.kind) {
    case 'createTable':
      return [...alterTables(change), mysqlTable(change.table, change.after, exactCollation(server))]
    case 'dropTable':
      return [sql`drop table ${sql.id(change.table.name)}`, ...alterTables(change)]
    case 'renameTable':
      return [sql`rename table ${sql.id(change.from.name)} to ${sql.id(change.to.name)}`]
    case 'renameColumn':
      return renameWithDependents(change, server)
    case 'renameConstraint': {
      const [old, name] = change.names
      if (change.from.primaryKey.name === old) return []
      if (!named([...change.from.indexes, ...change.from.uniques], old)) return alterTables(change)
      return [alter(change.to, sql`rename index ${sql.id(old)} to ${sql.id(name)}`)]
    }
    case 'alterTable':
      return alterTables(change)
  }
}

/** Each change to the schema commits at once, so the lock is the session's. */
export function mysqlEditor(server: ServerInfo): SchemaEditor {
  return {
    transactional: false,
    constants: mysqlConstants,
    tableNames: mysqlTableNames(),
    columnType: mysqlColumnType,
    bracket: () => ({ enter: [takeLock()], commit: [], leave: [sql`do release_lock(${lockName()})`] }),
    plan: (change) => ({ steps: statementsFor(change, server) }),
  }
}
