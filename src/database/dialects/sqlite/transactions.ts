import type { DriverTransaction } from '../../driver.js'
import type { Statement } from '../../operation.js'
import type { SqliteConnection } from './connection.js'
import type { SharedSync } from './shared-sync.js'

const kept = (sql: string): Statement => ({ sql, access: 'write', reusable: true })
const commit = kept('commit')
export const beginWriting: Statement = kept('begin immediate')
export const beginReading: Statement = kept('begin')
export const rollback: Statement = kept('rollback')

function rollBack(connection: SqliteConnection, release: () => void): void {
  try {
    // Some failures, such as a full disk, have rolled it back already.
    if (connection.inTransaction) connection.execute(rollback, [])
  } finally {
    release()
  }
}

/** The read-only transaction that has begun on a connection of its own. */
export function snapshotOn(
  connection: SqliteConnection,
  shared: SharedSync | undefined,
  release: () => void,
): DriverTransaction {
  return {
    execute(statement, values) {
      shared?.flush()
      return connection.execute(statement, values)
    },
    commit() {
      connection.execute(commit, [])
      release()
    },
    rollback: () => rollBack(connection, release),
  }
}

/** The transaction that has begun on the writer. The next writer may begin while its commit waits for the disk. */
export function transactionOnWriter(
  writer: SqliteConnection,
  shared: SharedSync | undefined,
  release: () => void,
): DriverTransaction {
  let released = false
  return {
    execute(statement, values) {
      const outcome = writer.execute(statement, values)
      // A migration's session makes its own commits.
      if (!writer.inTransaction) shared?.stop()
      return outcome
    },
    commit(sync) {
      writer.execute(commit, [])
      released = true
      release()
      return shared?.afterCommit(undefined, sync)
    },
    rollback() {
      if (!released) rollBack(writer, release)
    },
  }
}
