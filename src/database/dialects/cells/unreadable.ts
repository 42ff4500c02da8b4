import { DatabaseError } from '../../../errors/database-errors.js'

/** The error for a cell that is no value of its field's type. It never quotes the cell, which may be a secret. */
export function unreadable(expected: string): DatabaseError {
  return new DatabaseError(
    'unreadable_value',
    `The database holds a value that cannot be read as ${expected}. ` +
      'Correct the value, or give its field a type that matches the column.',
  )
}
