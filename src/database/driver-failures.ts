import { DatabaseError, RetryableError, TransactionError, UnavailableError } from '../errors/database-errors.js'

const again = 'Run the transaction again, or give db.transaction() some retries.'

/** The failures that all the databases share, worded alike. */
const failures = {
  deadlock: [RetryableError, `The transaction deadlocked with another. ${again}`],
  serialization_failure: [RetryableError, `The transaction conflicts with one that ran beside it. ${again}`],
  lock_timeout: [RetryableError, `Another transaction held a lock for too long. ${again}`],
  stale_statement: [RetryableError, `A table changed under a prepared statement, which is now renewed. ${again}`],
  connection_lost: [UnavailableError, 'The connection to the database was lost. The next call makes a new one.'],
  disk_full: [UnavailableError, "The database's disk is full, or it has reached its size limit. Make room for it."],
  disk_failed: [
    UnavailableError,
    'The database could not read or write its files. Check the disk, and any quota on it.',
  ],
  commit_unknown: [
    TransactionError,
    'The connection was lost, or the disk failed, during a commit that may or may not have happened. Read the data to find out.',
  ],
  statement_cancelled: [DatabaseError, 'The database cancelled the statement, on request or at its time limit.'],
  read_only: [TransactionError, 'The statement writes or locks, but its transaction or database is read-only.'],
} as const

export type FailureCode = keyof typeof failures

export function failure(code: FailureCode, driverCode?: string): DatabaseError {
  const [Class, message] = failures[code]
  return new Class(code, message, { driverCode })
}

/** What the failure of a commit amounts to, or that of a write which commits by itself. */
export function commitFailure(error: unknown): unknown {
  const isLost = error instanceof UnavailableError && error.code === 'connection_lost'
  return isLost ? failure('commit_unknown', error.details.driverCode) : error
}

const migrateAdvice = '\nIf the models have changed, run "athanor db generate", and then "athanor db migrate".'

/** Any other failure. Pass the driver's `message` only where it cannot quote a row or a parameter. */
export function statementFailure(
  driverCode: string | undefined,
  sql: string,
  message?: string,
  lacksTableOrColumn = false,
): DatabaseError {
  const reason = message ?? 'its message is left out, since it may quote data'
  const statement = sql.length > 300 ? `${sql.slice(0, 300)}…` : sql
  // Raw SQL may have values written into it.
  const masked = statement.replace(/'(?:[^'\\]|\\.)*(?:'|\\?$)/gs, "'…'")
  return new DatabaseError(
    'statement_failed',
    `The database refused a statement (${driverCode ?? 'no code'}: ${reason}): ${masked}${lacksTableOrColumn ? migrateAdvice : ''}`,
    { driverCode },
  )
}

/** The `code` of a library's or the system's error. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code
  return typeof code === 'string' ? code : undefined
}
