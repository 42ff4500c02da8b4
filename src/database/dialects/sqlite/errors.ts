import { type ConstraintFailure, type ConstraintNames, foreignKeySide, tableWrittenBy } from '../../constraint-error.js'
import { codeOf, failure, statementFailure } from '../../driver-failures.js'

/** Reads "table.a, table.b", or "index 'name'" for an index on an expression. */
function namesIn(subject: string, sql: string): ConstraintNames {
  const index = /^index '(.*)'$/s.exec(subject)?.[1]
  if (index) return { table: tableWrittenBy(sql), constraint: index }
  const table = subject.slice(0, subject.indexOf('.'))
  return { table, columns: subject.slice(table.length + 1).split(`, ${table}.`) }
}

/** Whether a statement failed because another connection holds a lock on the file. */
export function isBusy(error: unknown): boolean {
  return codeOf(error)?.startsWith('SQLITE_BUSY') ?? false
}

/** The code decides the kind. SQLite gives the names only in its message, which never quotes a value. */
export function explainSqliteError(error: unknown, sql: string): Error | ConstraintFailure {
  const driverCode = codeOf(error)
  const message = error instanceof Error ? error.message : ''
  const subject = message.slice(message.indexOf(': ') + 2)
  switch (driverCode) {
    case 'SQLITE_CONSTRAINT_UNIQUE':
    case 'SQLITE_CONSTRAINT_PRIMARYKEY':
    case 'SQLITE_CONSTRAINT_ROWID':
      return { kind: 'duplicate', driverCode, ...namesIn(subject, sql) }
    case 'SQLITE_CONSTRAINT_NOTNULL':
      return { kind: 'null', driverCode, ...namesIn(subject, sql) }
    case 'SQLITE_CONSTRAINT_CHECK':
      return { kind: 'check', driverCode, table: tableWrittenBy(sql), constraint: subject }
    case 'SQLITE_CONSTRAINT_DATATYPE':
    case 'SQLITE_TOOBIG':
      return { kind: 'range', driverCode, table: tableWrittenBy(sql) }
  }
  // ON DELETE RESTRICT is carried out as a trigger, and shares its code with users' own triggers.
  const restricted = driverCode === 'SQLITE_CONSTRAINT_TRIGGER' && message === 'FOREIGN KEY constraint failed'
  if (driverCode === 'SQLITE_CONSTRAINT_FOREIGNKEY' || restricted) {
    const kind = restricted ? 'referred' : foreignKeySide(sql)
    return { kind, driverCode, table: kind === 'reference' ? tableWrittenBy(sql) : undefined }
  }
  if (isBusy(error)) return failure('lock_timeout', driverCode)
  if (driverCode?.startsWith('SQLITE_READONLY')) return failure('read_only', driverCode)
  if (driverCode === 'SQLITE_FULL') return failure('disk_full', driverCode)
  // The commit is in the log by then, where a restart may find it.
  if (driverCode === 'SQLITE_IOERR_FSYNC') return failure('commit_unknown', driverCode)
  if (driverCode?.startsWith('SQLITE_IOERR')) return failure('disk_failed', driverCode)
  // These two come from the library, for parameters of the wrong type or number.
  const aboutTheCall = error instanceof TypeError || error instanceof RangeError
  return statementFailure(driverCode, sql, aboutTheCall ? message : undefined)
}
