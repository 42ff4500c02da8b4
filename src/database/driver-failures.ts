import { DatabaseError, RetryableError, TransactionError, UnavailableError } from '../errors/database-errors.js'

const again = 'Run the transaction again, or give db.transaction() some retries.'

/** The failures that all the databases share, worded alike. */
const failures = {
  deadlock: [RetryableError, `The transaction deadlocked with another. ${again}`],
  serialization_failure: [RetryableError, `The transaction conflicts with one that ran beside it. ${again}`],
  lock_timeout: [RetryableError, `Another transaction held a lock for too long. ${again}`],
  stale_statement: [RetryableError, `A table changed under a prepared statement, which is now renewed. ${again}`],
  connection_lost: [UnavailableError, 'The connection to the database was lost. The next call makes a new one.'],
  statement_cancelled: [DatabaseError, 'The database cancelled the statement, on request or at its time limit.'],
  read_only: [TransactionError, 'The statement writes or locks, but its transaction or database is read-only.'],
} as const

export type FailureCode = keyof typeof failures

export function failure(code: FailureCode, driverCode?: string): DatabaseError {
  const [Class, message] = failures[code]
  return new Class(code, message, { driverCode })
}

/** Any other failure. Pass the driver's `message` only where it cannot quote a row or a parameter. */
export function statementFailure(driverCode: string | undefined, sql: string, message?: string): DatabaseError {
  const reason = message ?? 'its message is left out, since it may quote data'
  const statement = sql.length > 300 ? `${sql.slice(0, 300)}…` : sql
  // Raw SQL may have values written into it.
  const masked = statement.replace(/'(?:[^'\\]|\\.)*(?:'|\\?$)/gs, "'…'")
  return new DatabaseError(
    'statement_failed',
    `The database refused a statement (${driverCode ?? 'no code'}: ${reason}): ${masked}`,
    { driverCode },
  )
}

/** The `code` of a library's or the system's error. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code
  return typeof code === 'string' ? code : undefined
}
