import { AthanorError } from './athanor-error.js'

/** The row that was asked for does not exist. A request that it ends is answered 404. */
export class NotFoundError extends AthanorError {
  constructor(message = 'Not found.', options?: ErrorOptions) {
    super('not_found', message, options)
  }
}

/** One row was asked for, and several match. */
export class MultipleRowsError extends AthanorError {
  constructor(message: string) {
    super('multiple_rows', message)
  }
}

/** The row is no longer at the version that the caller read. Nothing was written. */
export class StaleVersionError extends AthanorError {
  constructor(message: string) {
    super('stale_version', message)
  }
}

/** A write would have left a row where its writer's scopes do not reach. Nothing was written. */
export class OutOfScopeError extends AthanorError {
  constructor(message: string) {
    super('out_of_scope', message)
  }
}
