import { DatabaseError } from '../../../errors/database-errors.js'
import type { FieldInfo } from '../../../model/field-info.js'

/** The error for a cell that is no value of its field's type. It never quotes the cell, which may be a secret. */
export function unreadable(expected: string): DatabaseError {
  return new DatabaseError(
    'unreadable_value',
    `The database holds a value that cannot be read as ${expected}. ` +
      'Correct the value, or read it as a type that matches the column.',
  )
}

/** Changes an error's message in place, and in its stack. */
function amend(error: DatabaseError, message: string, details = error.details): DatabaseError {
  return Object.assign(error, { message, details, stack: error.stack?.replace(error.message, () => message) })
}

/** Adds to a decoder's error the column that it was reading. `label` is what the message calls it. */
export function inColumn(error: unknown, column: string, label: string): unknown {
  if (!(error instanceof DatabaseError)) return error
  return amend(error, `${label}: ${error.message}`, { columns: [column] })
}

/** Adds to a decoder's error the field that it was reading. */
export function inField(error: unknown, { column, owner, name }: FieldInfo): unknown {
  return inColumn(error, column, `${owner}.${name}`)
}

/** Adds to a decoder's error that its row came from a write, which may have been committed by then. */
export function afterWrite(error: unknown): unknown {
  if (!(error instanceof DatabaseError)) return error
  const message = `${error.message} The row was written or deleted first, which only a transaction around it undoes.`
  return amend(error, message)
}
