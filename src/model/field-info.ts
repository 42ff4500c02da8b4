import { ModelError } from '../errors/usage-errors.js'
import type { FieldSpec } from './field.js'
import type { FieldType } from './field-type.js'
import { parseValue } from './field-values.js'
import { maxNameBytes, shorten, snakeCase } from './naming.js'
import { faultIn } from './scalar.js'
import { InvalidValue } from './values/invalid-value.js'

/** A field in its model. A child shares its parent's very objects. */
export interface FieldInfo extends FieldSpec {
  readonly name: string
  /** Its alias, or else its name. */
  readonly wireName: string
  readonly column: string
  /** The name of the model that declared it. */
  readonly owner: string
  /** An `int` that refers to a 64-bit key is widened when relations are resolved, so read this late. */
  type: FieldType
}

/** Refuses a name that not every database can hold. `what` begins the message. */
export function checkSqlName(name: unknown, what: string): void {
  if (typeof name === 'string' && name && !name.includes('\0') && Buffer.byteLength(name) <= maxNameBytes) return
  throw new ModelError('invalid_name', `${what} must be a string of 1 to ${maxNameBytes} bytes.`)
}

function faultInDefault(field: FieldInfo): string | undefined {
  if (!field.default || !('value' in field.default)) return undefined
  try {
    parseValue(field, field.default.value)
    return undefined
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error
    return `has a default that does not fit it. ${error.message}`
  }
}

function faultInOptions({
  type,
  primaryKey,
  unique,
  index,
  nullable,
  generated,
  schema,
  validators,
}: FieldInfo): string | undefined {
  if (validators.some(({ test }) => typeof test !== 'function')) return 'needs a function for .validate()'
  if (
    [schema, 'schema' in type.wire ? type.wire.schema : undefined].some(
      (each) => each !== undefined && typeof each?.safeParse !== 'function',
    )
  )
    return 'has a schema that is not a Zod schema'
  if (primaryKey && nullable) return 'is a key, so it cannot be nullable'
  if (generated && type.storage.kind !== 'int') return 'is generated, so it must be an integer'
  if ((primaryKey || unique || index) && !type.comparable) {
    return 'cannot be a key, unique or indexed, since the database cannot compare its values'
  }
  return undefined
}

/** Places a field in its model, and checks it. */
export function resolveField(owner: string, name: string, spec: FieldSpec): FieldInfo {
  const column = spec.column ?? shorten(snakeCase(name))
  const field: FieldInfo = { ...spec, name, owner, column, wireName: spec.alias ?? name }
  checkSqlName(column, `The column name of ${owner}.${name}`)
  const fault =
    spec.fault ??
    faultIn(spec.type.storage) ??
    faultIn(spec.type.wire) ??
    faultInOptions(field) ??
    faultInDefault(field)
  if (fault) throw new ModelError('invalid_field', `${owner}.${name} ${fault}.`)
  return field
}
