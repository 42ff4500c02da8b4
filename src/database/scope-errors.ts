import { AthanorError } from '../errors/athanor-error.js'
import { TransactionError } from '../errors/database-errors.js'

export function endedError(): TransactionError {
  return new TransactionError(
    'transaction_ended',
    'This code belongs to a request or transaction that has been rolled back, so it may no longer write. ' +
      'Await all database work before the request or transaction ends.',
  )
}

export function stalledError(limit: number): TransactionError {
  return new TransactionError(
    'transaction_stalled',
    `A nested transaction was rolled back: it ran nothing for ${limit} ms while the one around it waited to go on. ` +
      'Inside db.transaction(), do not await database work that was started outside it.',
  )
}

export function busyError(): TransactionError {
  return new TransactionError(
    'transaction_busy',
    'A synchronous call cannot wait for the asynchronous work that is using its transaction. Await that work first.',
  )
}

export function isolationError(wanted: string): TransactionError {
  return new TransactionError(
    'isolation_conflict',
    `A nested transaction cannot change the isolation level to "${wanted}". ` +
      'Set it on the outermost db.transaction(), and in a request call that before the first write.',
  )
}

export function nestedRetriesError(): TransactionError {
  return new TransactionError(
    'nested_retries',
    'A nested transaction cannot retry, since a deadlock or conflict undoes the one around it too. ' +
      'Set retries on the outermost db.transaction(), and in a request call that before the first write.',
  )
}

export function partialCommitError(committed: readonly string[], failed: string, cause: unknown): TransactionError {
  const error = new TransactionError(
    'partial_commit',
    `The commit failed on the database "${failed}" (${cause instanceof AthanorError ? cause.code : 'no code'}) ` +
      `after it succeeded on "${committed.join('", "')}", whose changes stay. Keep what must commit together in one database.`,
  )
  error.cause = cause
  return error
}
