import { AthanorError } from './athanor-error.js'

/** What is known of a database's failure. It holds names only: drivers' own errors quote rows, and are not kept. */
export interface DatabaseErrorDetails {
  /** The driver's code, such as `23505`, `SQLITE_BUSY` or `ER_DUP_ENTRY`. */
  readonly driverCode?: string | undefined
  readonly table?: string | undefined
  readonly constraint?: string | undefined
  readonly columns?: readonly string[] | undefined
  /** The wire names of the fields involved, less those that clients can neither read nor write. */
  readonly fields?: readonly string[] | undefined
}

/** The database refused or failed a statement. */
export class DatabaseError extends AthanorError {
  readonly details: DatabaseErrorDetails

  constructor(code: string, message: string, details: DatabaseErrorDetails = {}) {
    super(code, message)
    this.details = details
  }
}

/** A write broke a constraint. The message is fit for clients. */
export class ConstraintError extends DatabaseError {}

/** A key or unique value is taken. */
export class DuplicateKeyError extends ConstraintError {
  constructor(message: string, details?: DatabaseErrorDetails) {
    super('duplicate_key', message, details)
  }
}

/** A row refers to one that does not exist, or is still referred to. */
export class ForeignKeyError extends ConstraintError {
  constructor(message: string, details?: DatabaseErrorDetails) {
    super('foreign_key', message, details)
  }
}

/** A required column was given no value. */
export class NotNullError extends ConstraintError {
  constructor(message: string, details?: DatabaseErrorDetails) {
    super('not_null', message, details)
  }
}

/** A row fails one of its table's checks. */
export class CheckError extends ConstraintError {
  constructor(message: string, details?: DatabaseErrorDetails) {
    super('check_failed', message, details)
  }
}

/** A value that the database computed, such as an increment, does not fit its column. */
export class OutOfRangeError extends ConstraintError {
  constructor(message: string, details?: DatabaseErrorDetails) {
    super('out_of_range', message, details)
  }
}

/** A deadlock, a serialization failure or a lock that was not granted. Running the transaction again may succeed. */
export class RetryableError extends DatabaseError {}

/** The database cannot be reached, or no connection came free in time. */
export class UnavailableError extends DatabaseError {}

/** A transaction was used wrongly, or could not commit. */
export class TransactionError extends DatabaseError {}

/** A statement failed earlier in the transaction, so the database rolled all of it back. */
export class TransactionAbortedError extends TransactionError {
  constructor() {
    super(
      'transaction_aborted',
      'The transaction was rolled back, because a statement in it failed. ' +
        'To go on after an error, wrap the statement in db.transaction(), which makes a savepoint.',
    )
  }
}
