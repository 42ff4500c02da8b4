import { TransactionError } from '../errors/database-errors.js'
import { faultInNames } from '../model/option-faults.js'

const isolationLevels = ['read committed', 'repeatable read', 'serializable'] as const

/** How much a transaction sees of others. SQLite is serializable at every level. */
export type IsolationLevel = (typeof isolationLevels)[number]

/** Options of `db.transaction()`. */
export interface TransactionOptions {
  /** The default is `read committed`. It cannot change once a transaction has begun. */
  readonly isolation?: IsolationLevel | undefined
  /** Refuses writes and locking reads. On SQLite it reads a snapshot, and does not wait for the writer. */
  readonly readOnly?: boolean | undefined
  /** How many more times to run the work after a `RetryableError`. Only an outermost transaction can. */
  readonly retries?: number | undefined
}

function faultOf({ isolation, readOnly, retries }: TransactionOptions): string | undefined {
  if (isolation !== undefined && !isolationLevels.includes(isolation)) {
    return `takes as its isolation one of: ${isolationLevels.join(', ')}`
  }
  if (readOnly !== undefined && typeof readOnly !== 'boolean') return 'takes true or false as readOnly'
  if (retries !== undefined && !(Number.isInteger(retries) && retries >= 0)) {
    return 'takes a whole number, 0 or more, as retries'
  }
  return undefined
}

/** The isolation level is written into SQL, so nothing unchecked may pass. */
export function checkTransactionOptions(options: TransactionOptions): void {
  const unknown = faultInNames(options, ['isolation', 'readOnly', 'retries'])
  if (unknown) throw new TransactionError('unknown_option', `db.transaction() ${unknown}.`)
  const fault = faultOf(options)
  if (fault) throw new TransactionError('invalid_option', `db.transaction() ${fault}.`)
}
