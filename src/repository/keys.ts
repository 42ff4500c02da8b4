import { NotFoundError, StaleVersionError } from '../errors/row-errors.js'
import { QueryError } from '../errors/usage-errors.js'
import { ValidationError, type ValidationIssue } from '../errors/validation-error.js'
import type { FieldInfo } from '../model/field-info.js'
import { type FieldValues, readValue } from '../model/field-values.js'
import { type ModelInfo, modelInfo } from '../model/model-info.js'
import { toJsonValue } from '../model/scalar.js'
import type { AnyModel } from '../model/shape.js'
import { chunks } from './lists.js'

/** The checked values of a key, which is given bare where it is one field, and otherwise as an object. */
export function readKey(model: ModelInfo, key: unknown): FieldValues {
  if (model.key.length === 0) {
    throw new QueryError('no_key', `${model.name} has no key to find a row by. Mark a field with .primaryKey().`)
  }
  const values: FieldValues = {}
  const issues: ValidationIssue[] = []
  for (const field of model.key) {
    const given = model.key.length === 1 ? key : (key as FieldValues | undefined)?.[field.name]
    if (given === undefined) {
      throw new QueryError('undefined_value', `The key given for ${model.name} has no value for "${field.name}".`)
    }
    values[field.name] = readValue(field, given, '', issues)
  }
  if (issues.length > 0) throw new ValidationError(issues)
  return values
}

/** A condition that `fields` have these values. */
export function matching(fields: readonly FieldInfo[], values: FieldValues): FieldValues {
  const where: FieldValues = {}
  for (const { name } of fields) where[name] = { eq: values[name] }
  return where
}

/** Conditions that together match the rows with these keys: one, unless a long list of composite keys needs more. */
export function matchingKeys({ key }: ModelInfo, rows: readonly FieldValues[]): FieldValues[] {
  const [field] = key
  if (rows.length <= 1) return rows.map((row) => matching(key, row))
  if (field && key.length === 1) return [{ [field.name]: { in: rows.map((row) => row[field.name]) } }]
  return chunks(rows, 200).map((chunk) => ({ or: chunk.map((row) => matching(key, row)) }))
}

/** A field's value as JSON would hold its column. Equal values give the same primitive. */
export function primitiveOf({ type: { stored, storage } }: FieldInfo, value: unknown): unknown {
  return value === null ? null : toJsonValue(storage, stored ? stored.encode(value) : value)
}

/** A primitive that two rows share exactly when they agree on `fields`. */
export function fingerprint(fields: readonly FieldInfo[], row: FieldValues): unknown {
  const parts = fields.map((field) => primitiveOf(field, row[field.name]))
  return parts.length === 1 ? parts[0] : JSON.stringify(parts)
}

/** The fields that tell a model's rows apart. Concrete classes have a table each, so their keys may repeat. */
export function distinctionOf({ key, inheritance, roles }: ModelInfo): readonly FieldInfo[] {
  return inheritance === 'concrete' && roles.discriminator ? [...key, roles.discriminator] : key
}

/** The model of a row's own class. */
export function classOf(row: object): ModelInfo {
  return modelInfo(row.constructor as AnyModel)
}

/** The error for a row that is not there. It quotes no value, since one may be secret. */
export function notFound(model: ModelInfo): NotFoundError {
  return new NotFoundError(`${model.name} not found.`)
}

/** The error for a row that is no longer at the version that was read. */
export function stale(model: ModelInfo): StaleVersionError {
  return new StaleVersionError(`The ${model.name} was changed since it was read. Read it again, and retry.`)
}
