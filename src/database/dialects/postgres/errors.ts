import type { DatabaseError as ServerError } from 'pg'
import { ConfigError } from '../../../errors/usage-errors.js'
import { type ConstraintFailure, foreignKeySide, tableWrittenBy } from '../../constraint-error.js'
import { codeOf, type FailureCode, failure, statementFailure } from '../../driver-failures.js'

const constraintKinds: Readonly<Record<string, ConstraintFailure['kind']>> = {
  '23505': 'duplicate',
  '23P01': 'duplicate',
  '23001': 'referred',
  '23502': 'null',
  '23514': 'check',
  '22001': 'range',
  '22003': 'range',
  '22008': 'range',
  // Among other limits, a value too long for its index.
  '54000': 'range',
}

const failureCodes: Readonly<Record<string, FailureCode>> = {
  '40001': 'serialization_failure',
  '40P01': 'deadlock',
  '55P03': 'lock_timeout',
  '57014': 'statement_cancelled',
  '25006': 'read_only',
  '53100': 'disk_full',
  '58030': 'disk_failed',
}

function fromServer(error: unknown): error is ServerError {
  return error instanceof Error && 'severity' in error
}

/** Whether the connection is of no more use. The severity is translated, so the codes are checked too. */
export function endsSession(error: unknown): boolean {
  return !fromServer(error) || error.severity === 'FATAL' || /^(?:57P|25P0[34]|0800)/.test(error.code ?? '')
}

/** Whether the columns that a prepared statement gives have changed. */
export function isStalePlan(error: unknown): boolean {
  return fromServer(error) && error.code === '0A000' && error.routine === 'RevalidateCachedQuery'
}

/** A prepared statement keeps its parameters' types too, and fails in these ways once a column's type has changed. */
export function mayBeStale(error: unknown): boolean {
  return isStalePlan(error) || ['42804', '42883', '22P02', '22003', '22007'].includes(codeOf(error) ?? '')
}

export function explainPostgresError(error: unknown, sql: string): Error | ConstraintFailure {
  if (!fromServer(error) || endsSession(error)) return failure('connection_lost', codeOf(error))
  const { code: driverCode = '', table = tableWrittenBy(sql), constraint, column } = error
  const kind = driverCode === '23503' ? foreignKeySide(sql) : constraintKinds[driverCode]
  if (kind) return { kind, driverCode, table, constraint, columns: column ? [column] : undefined }
  const shared = failureCodes[driverCode]
  if (shared) return failure(shared, driverCode)
  if (driverCode === '26000' || driverCode === '42P05') {
    return new ConfigError(
      'prepared_statement_lost',
      'The server does not have the statements that this connection prepared. ' +
        'Behind a pooler in transaction mode, such as PgBouncer, connect with the option preparedStatements: false, ' +
        'or set DATABASE_PREPARED_STATEMENTS=false for an app.',
    )
  }
  // These classes are about the SQL, the schema or the protocol. Others quote the value that was refused.
  const message = /^(?:42|0A|08|2B|3F|25)/.test(driverCode) ? error.message : undefined
  return statementFailure(driverCode, sql, message, driverCode === '42P01' || driverCode === '42703')
}
