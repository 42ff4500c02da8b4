import { type ConstraintFailure, type ConstraintNames, tableWrittenBy } from '../../constraint-error.js'
import { codeOf, type FailureCode, failure, statementFailure } from '../../driver-failures.js'

interface ServerError extends Error {
  readonly errno?: number
  readonly fatal?: boolean
}

// By number, since the library names MariaDB's own errors after MySQL's, which differ.
const constraintKinds: Readonly<Record<number, ConstraintFailure['kind']>> = {
  1062: 'duplicate',
  1586: 'duplicate',
  1216: 'reference',
  1452: 'reference',
  1217: 'referred',
  1451: 'referred',
  1048: 'null',
  1364: 'null',
  3819: 'check',
  4025: 'check',
  1264: 'range',
  1406: 'range',
  1690: 'range',
}

const failureCodes: Readonly<Record<number, FailureCode>> = {
  1020: 'serialization_failure',
  1205: 'lock_timeout',
  3572: 'lock_timeout',
  1213: 'deadlock',
  1615: 'stale_statement',
  1317: 'statement_cancelled',
  1969: 'statement_cancelled',
  3024: 'statement_cancelled',
  1290: 'read_only',
  1792: 'read_only',
  1021: 'disk_full',
  1114: 'disk_full',
}

/** Shutdown, a packet too large, a killed connection, and an idle one that the server closed. */
const sessionEnders = [1053, 1153, 1927, 4031]

/** Errors of the schema and of rights, whose messages hold only names. */
const aboutNames = [
  ...[1005, 1044, 1046, 1050, 1051, 1052, 1054, 1060, 1061, 1071, 1091, 1118, 1142, 1146, 1170, 1273, 1305],
  // Why a foreign key cannot be made, or stands in the way.
  ...[1215, 1553, 1822, 1824, 1826, 1828, 1833, 3730, 3780, 6125],
  // The same of a check.
  ...[1901, 3812, 3814, 3818, 3820, 3822, 3823, 3940, 3959],
]

export function endsSession(error: unknown): boolean {
  const { fatal, errno = 0 } = error as ServerError
  return fatal === true || sessionEnders.includes(errno)
}

/** The names are only in the message. Where that quotes a value too, they are read from its end, past the value. */
function namesIn(message: string, errno: number, written: string | undefined): ConstraintNames {
  switch (errno) {
    case 1062:
    case 1586: {
      // MySQL 8 puts the table before the key's name, and MariaDB does not.
      const [, table = written, constraint] = / for key '(?:([^'.]+)\.)?([^']+)'$/.exec(message) ?? []
      return { table, constraint }
    }
    case 1451:
    case 1452: {
      const [, table, constraint] = /`([^`]+)`, CONSTRAINT `([^`]+)`/.exec(message) ?? []
      return { table, constraint }
    }
    case 3819:
    case 4025:
      return { table: written, constraint: /[`']([^`']+)[`']/.exec(message)?.[1] }
    case 1048:
    case 1264:
    case 1364:
    case 1406: {
      const column = /'([^']+)'/.exec(message)?.[1]
      return { table: written, columns: column ? [column] : undefined }
    }
    default:
      return { table: errno === 1217 ? undefined : written }
  }
}

export function explainMysqlError(error: unknown, sql: string): Error | ConstraintFailure {
  if (endsSession(error)) return failure('connection_lost', codeOf(error))
  const { errno = 0, message } = error as ServerError
  const driverCode = errno === 4025 ? 'ER_CONSTRAINT_FAILED' : (codeOf(error) ?? String(errno))
  const kind = constraintKinds[errno]
  if (kind) return { kind, driverCode, ...namesIn(message, errno, tableWrittenBy(sql)) }
  const shared = failureCodes[errno]
  if (shared) return failure(shared, driverCode)
  return statementFailure(
    driverCode,
    sql,
    aboutNames.includes(errno) ? message : undefined,
    errno === 1146 || errno === 1054,
  )
}
