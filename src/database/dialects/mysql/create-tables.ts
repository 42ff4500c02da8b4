import { sql } from 'kysely'
import { DatabaseError, TransactionError } from '../../../errors/database-errors.js'
import type { Table } from '../../../model/table.js'
import { atomically, type Operation } from '../../operation.js'
import type { Sql } from '../dialect.js'
import type { ServerInfo } from '../server-info.js'
import { missingTables, type SchemaRunner } from '../table-syntax.js'
import { mysqlTable } from './tables.js'
import { exactCollation } from './values.js'

function* isInTransaction(run: SchemaRunner, { mariadb }: ServerInfo): Operation<boolean> {
  if (mariadb) return Number((yield* run(sql`select @@in_transaction`)).rows[0]?.[0]) === 1
  // MySQL has no such variable, but a savepoint outlasts its statement only in a transaction.
  yield* run(sql`savepoint athanor_probe`)
  try {
    yield* run(sql`release savepoint athanor_probe`)
    return true
  } catch (error) {
    if (error instanceof DatabaseError && error.details.driverCode === 'ER_SP_DOES_NOT_EXIST') return false
    throw error
  }
}

/**
 * With the checks off, a foreign key may name a table that comes later. So each table is whole or absent, and a run
 * that was cut short, or that races another, leaves nothing to repair.
 */
function* createUnchecked(statements: readonly Sql[], run: SchemaRunner): Operation<void> {
  yield* run(sql`set foreign_key_checks = 0`)
  try {
    for (const statement of statements) yield* run(statement)
  } finally {
    yield* run(sql`set foreign_key_checks = 1`)
  }
}

export function* createMysqlTables(
  bind: string,
  tables: readonly Table[],
  run: SchemaRunner,
  server: ServerInfo,
): Operation<void> {
  const existing = yield* run(sql`select table_name from information_schema.tables where table_schema = database()`)
  const statements = missingTables(tables, existing).map((table) => mysqlTable(table, tables, exactCollation(server)))
  if (statements.length === 0) return
  if (yield* isInTransaction(run, server)) {
    throw new TransactionError(
      'schema_change_in_transaction',
      'MySQL commits the open transaction when it creates a table. Create tables outside transactions, requests and jobs.',
    )
  }
  // MySQL cannot undo DDL. The transaction only keeps the statements on one connection.
  yield* atomically(bind, createUnchecked(statements, run))
}
