import { sql } from 'kysely'
import { QueryError } from '../../errors/usage-errors.js'
import { ValidationError } from '../../errors/validation-error.js'
import type { FieldInfo } from '../../model/field-info.js'
import { parseValue, pathTo } from '../../model/field-values.js'
import { isTextual, parserFor, type Scalar } from '../../model/scalar.js'
import { InvalidValue } from '../../model/values/invalid-value.js'
import type { Dialect, Sql } from '../dialects/dialect.js'
import type { ValueType } from './model-tables.js'

/** A parameter that takes slow work, such as hashing a password. The work is done when the statement runs. */
export class PendingParameter {
  readonly resolve: () => Promise<unknown>

  constructor(resolve: () => Promise<unknown>) {
    this.resolve = resolve
  }
}

function checked(field: FieldInfo | undefined, parse: () => unknown): unknown {
  try {
    return parse()
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error
    throw new ValidationError([{ path: pathTo(field?.column ?? '', ...error.path), message: error.message }])
  }
}

/** A value that is too long or too large for a column is still one to compare it with. */
function widened(scalar: Scalar): Scalar {
  if (isTextual(scalar)) return { kind: 'text' }
  if (scalar.kind === 'decimal') return { ...scalar, precision: 65 }
  if (scalar.kind === 'json') return { kind: 'json' }
  // Kysely's types let a count be compared with a number, a bigint or a string.
  return scalar.kind === 'int' ? { kind: 'bigint' } : scalar
}

/** The parameter for a value that is written to a field's column. */
export function writtenParameter(dialect: Dialect, field: FieldInfo, input: unknown): Sql {
  const { storage, stored, prepare } = field.type
  // Whether the column may be empty is for the database to say.
  if (input === null && (field.nullable || storage.kind !== 'json')) return sql`${null}`
  const value = checked(field, () => parseValue(field, input))
  const encode = (ready: unknown) => dialect.codec(storage).encode(stored ? stored.encode(ready) : ready)
  const parameter = prepare ? new PendingParameter(() => prepare.async(value).then(encode)) : encode(value)
  return dialect.parameter(sql`${parameter}`, storage)
}

/** What the driver takes for a value, other than `null`, that is compared with an expression. */
export function encodeOperand(dialect: Dialect, { scalar, field }: ValueType, input: unknown): unknown {
  const stored = field?.type.stored
  if (field && stored && !field.type.comparable && scalar.kind !== 'json') {
    throw new QueryError(
      'not_comparable',
      `The column "${field.column}" of ${field.owner} is stored in a form that cannot be compared. Test it only for null.`,
    )
  }
  const plain = !field && scalar.kind === 'float' && typeof input === 'string' ? Number.parseFloat(input) : input
  const parse = () => (field && stored ? stored.encode(field.type.parse(input)) : parserFor(widened(scalar))(plain))
  const value = checked(field, parse)
  return dialect.codec(scalar).encode(scalar.kind === 'int' ? Number(value) : value)
}
