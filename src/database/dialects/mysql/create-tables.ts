import { sql } from 'kysely'
import { DatabaseError, TransactionError } from '../../../errors/database-errors.js'
import type { ForeignKey, Table } from '../../../model/table.js'
import { lateKeys, referredFirst } from '../../../model/table-order.js'
import type { Operation } from '../../operation.js'
import type { ServerInfo } from '../server-info.js'
import { addForeignKey, missingTables, type SchemaRunner } from '../table-syntax.js'
import { mysqlTable, mysqlTableNames } from './tables.js'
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

/** Another process may be adding the same key. */
function* ensureForeignKey(table: Table, key: ForeignKey, run: SchemaRunner): Operation<void> {
  try {
    yield* run(addForeignKey(table, key))
  } catch (error) {
    const { rows } = yield* run(
      sql`select 1 from information_schema.referential_constraints where constraint_schema = database() and table_name = ${sql.lit(table.name)} and constraint_name = ${sql.lit(key.name)}`,
    )
    if (rows.length === 0) throw error
  }
}

/** DDL cannot be undone here. No session's setting is changed, since a failure would leave it so in the pool. */
export function* createMysqlTables(tables: readonly Table[], run: SchemaRunner, server: ServerInfo): Operation<void> {
  const missing = missingTables(tables, yield* run(mysqlTableNames()))
  if (missing.length === 0) return
  if (yield* isInTransaction(run, server)) {
    throw new TransactionError(
      'schema_change_in_transaction',
      'MySQL commits the open transaction when it creates a table. Create tables outside transactions, requests and jobs.',
    )
  }
  const collation = exactCollation(server)
  if (server.mariadb) {
    // Unchecked, a key may name a table that comes later. Each table is then whole or absent, whatever fails.
    for (const table of missing)
      yield* run(sql`set statement foreign_key_checks = 0 for ${mysqlTable(table, tables, collation)}`)
    return
  }
  const ordered = referredFirst(missing)
  const late = lateKeys(ordered)
  const later = late.map(([, key]) => key)
  for (const table of ordered) yield* run(mysqlTable(table, tables, collation, later))
  for (const [table, key] of late) yield* ensureForeignKey(table, key, run)
}
