import {
  CheckError,
  type ConstraintError,
  DuplicateKeyError,
  ForeignKeyError,
  NotNullError,
  OutOfRangeError,
} from '../errors/database-errors.js'

/** What a database said of a broken constraint. Each says a different part, and MySQL calls every key `PRIMARY`. */
export interface ConstraintNames {
  readonly table?: string | undefined
  readonly constraint?: string | undefined
  readonly columns?: readonly string[] | undefined
}

/** A broken constraint in the terms of the models. `fields` are wire names that clients may be told. */
export interface ConstraintDescription {
  readonly model: string
  readonly constraint?: string | undefined
  readonly fields: readonly string[]
}

export type ConstraintLookup = (
  bind: string,
  names: ConstraintNames & { readonly duplicate: boolean },
) => ConstraintDescription | undefined

export interface ConstraintFailure extends ConstraintNames {
  /** `reference` is a foreign key that points at nothing; `referred`, a row that others still point at. */
  readonly kind: 'duplicate' | 'reference' | 'referred' | 'null' | 'check' | 'range'
  readonly driverCode: string
}

const writeTarget = /^\s*(?:insert\s+(?:\w+\s+)*?into|update|delete\s+from)\s+(?:["`]([^"`]+)["`]|(\w+))(?=[\s(]|$)/i

/** The table that a statement writes to, for databases whose errors do not say. */
export function tableWrittenBy(sql: string): string | undefined {
  const match = writeTarget.exec(sql)
  return match?.[1] ?? match?.[2]
}

/** Which side of a foreign key failed, for databases that have one code for both. */
export function foreignKeySide(sql: string): 'reference' | 'referred' {
  return /^\s*delete\b/i.test(sql) ? 'referred' : 'reference'
}

/** Words a failure for clients: it names the model and its fields where they are known, and never a table or value. */
export function constraintError(failure: ConstraintFailure, known: ConstraintDescription | undefined): ConstraintError {
  const { kind, driverCode, table, columns } = failure
  const details = {
    driverCode,
    table,
    columns,
    constraint: known?.constraint ?? failure.constraint,
    fields: known?.fields,
  }
  const model = known?.model ?? 'row'
  const fields = known && new Intl.ListFormat('en-GB').format(known.fields)
  const subject = fields ? `The ${model}'s ${fields}` : `A field of the ${model}`
  switch (kind) {
    case 'duplicate':
      return new DuplicateKeyError(`Another ${model} has the same ${fields || 'key or unique value'}.`, details)
    case 'reference':
      return new ForeignKeyError(`${subject} refers to a row that does not exist.`, details)
    case 'referred':
      return new ForeignKeyError(`The row is still referred to by ${known ? `a row of ${model}` : 'another'}.`, details)
    case 'null':
      return new NotNullError(`${subject} is required.`, details)
    case 'range':
      return new OutOfRangeError(`${subject} is out of range, or too long.`, details)
    case 'check': {
      const check = known?.constraint ? `the check ${known.constraint}` : 'a check'
      return new CheckError(`The ${model}${fields ? `'s ${fields}` : ''} fails ${check}.`, details)
    }
  }
}
