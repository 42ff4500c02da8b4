import { QueryError } from '../errors/usage-errors.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import { isPlainObject } from '../model/values/json.js'

/** Options as a program in plain JavaScript may give them. */
export type Options = Readonly<Record<string, unknown>>

const none: Options = {}

/** Checks that `options` has only the keys in `allowed`. `owner` names what takes them. */
export function readOptions(options: unknown, allowed: readonly string[], owner: string): Options {
  if (options === undefined) return none
  if (!isPlainObject(options)) throw new QueryError('invalid_option', `The options of ${owner} must be an object.`)
  for (const key in options) {
    if (allowed.includes(key)) continue
    throw new QueryError('unknown_option', `${owner} has no option "${key}". It takes ${allowed.join(', ')}.`)
  }
  return options
}

/** Checks a limit, an offset or the like. */
export function readCount(value: unknown, name: string, min = 0): number | undefined {
  if (value === undefined || (Number.isSafeInteger(value) && (value as number) >= min))
    return value as number | undefined
  throw new QueryError('invalid_option', `"${name}" must be a whole number, ${min} or more.`)
}

/** Checks an option that is true, false or absent. */
export function readFlag(value: unknown, name: string): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value
  throw new QueryError('invalid_option', `"${name}" must be true or false.`)
}

/** Checks that a value is an array. `what` begins the message. */
export function readList(value: unknown, what: string): readonly unknown[] {
  if (Array.isArray(value)) return value
  throw new QueryError('invalid_option', `${what} must be an array.`)
}

/** The field of a name. `others` are further names that would have been valid in its place. */
export function readField(model: ModelInfo, name: unknown, others: readonly string[] = []): FieldInfo {
  const field = model.field.get(name as string)
  if (field) return field
  const valid = [...model.field.keys(), ...others].join(', ')
  throw new QueryError('unknown_field', `${model.name} has no field "${String(name)}". Use one of: ${valid}.`)
}

/** Like `readField`, for a field that the database must be able to compare. */
export function readComparableField(model: ModelInfo, name: unknown, others?: readonly string[]): FieldInfo {
  const field = readField(model, name, others)
  if (field.type.comparable) return field
  throw new QueryError('not_comparable', `${model.name}.${field.name} holds values that the database cannot compare.`)
}
