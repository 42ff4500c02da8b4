import { TransactionError, UnavailableError } from '../errors/database-errors.js'
import type { ConstraintFailure } from './constraint-error.js'
import type { ServerInfo } from './dialects/server-info.js'
import type { Eventually } from './flow.js'
import type { Interrupter } from './interrupter.js'
import type { Outcome, Statement } from './operation.js'
import type { IsolationLevel } from './transaction-options.js'

/** What BEGIN is told. */
export interface TransactionMode {
  readonly isolation: IsolationLevel | undefined
  readonly readOnly: boolean
}

/** A transaction that has a connection to itself. Its caller makes one call at a time. */
export interface DriverTransaction {
  execute(statement: Statement, values: unknown[], interrupter?: Interrupter): Eventually<Outcome>
  /** Whether its connection is known to have ended, which has rolled it back. */
  isLost?(): boolean
  /** Gives the connection back. If it fails, `rollback` must follow. */
  commit(sync: boolean): Eventually<void>
  /** Gives the connection back, and never fails: a connection that cannot roll back is closed. */
  rollback(): Eventually<void>
}

/** The connections to one database. With `sync`, a call throws where it would have had to give a promise. */
export interface Driver {
  readonly server: ServerInfo
  /** Runs a statement outside any transaction. */
  execute(statement: Statement, values: unknown[], sync: boolean, interrupter?: Interrupter): Eventually<Outcome>
  begin(mode: TransactionMode, sync: boolean): Eventually<DriverTransaction>
  /** Reads an error that the driver's library threw. Nothing in the answer may come from a row or a parameter. */
  explain(error: unknown, sql: string): Error | ConstraintFailure
  /** Lets running transactions finish, for a bounded time, unless `sync`. */
  close(sync: boolean): Eventually<void>
}

/** The most prepared statements that one connection keeps. */
export const preparedLimit = 256

/** A statement that steers a transaction or a session. */
export function control(sql: string): Statement {
  return { sql, access: 'write', reusable: false }
}

export function closedError(): UnavailableError {
  return new UnavailableError('database_closed', 'The database is closed. Finish all work before db.close().')
}

export function rawTransactionError(): TransactionError {
  return new TransactionError(
    'raw_transaction',
    'A statement began a transaction on a shared connection, and was rolled back. Use db.transaction().',
  )
}
