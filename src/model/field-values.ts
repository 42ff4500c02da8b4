import { ModelError } from '../errors/usage-errors.js'
import type { ValidationIssue } from '../errors/validation-error.js'
import type { FieldInfo } from './field-info.js'
import type { ModelInfo } from './model-info.js'
import { issueAbout } from './private-issues.js'
import { InvalidValue, UnstableValue } from './values/invalid-value.js'

/** Fields' values, by name. */
export type FieldValues = Record<string, unknown>

/** Adds a step to a dotted path. */
export function pathTo(path: string, ...steps: readonly PropertyKey[]): string {
  return (path ? [path, ...steps] : steps).map(String).join('.')
}

/** Checks one value for a field, `null` included. It throws `InvalidValue`. */
export function parseValue(field: FieldInfo, input: unknown): unknown {
  if (input === null && field.nullable) return null
  if (input === null && field.type.storage.kind !== 'json') throw new InvalidValue('Expected a value, not null')
  try {
    return field.type.parse(input)
  } catch (error) {
    if (!(error instanceof UnstableValue)) throw error
    throw new ModelError(
      'invalid_field',
      `The schema of ${field.owner}.${field.name} changes or refuses its own output, so each write would alter the value. ` +
        "Describe the stored value there, and move the transform to .schema(), which runs once on a client's input.",
    )
  }
}

/** Like `parseValue`, but a fault is added to `issues`. `path` leads to the row. */
export function readValue(field: FieldInfo, input: unknown, path: string, issues: ValidationIssue[]): unknown {
  try {
    return parseValue(field, input)
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error
    issues.push(issueAbout(field, pathTo(path, field.name, ...error.path), error.message))
    return undefined
  }
}

/** A field's default for one new row, or `undefined` where it has none. */
export function defaultOf(field: FieldInfo): unknown {
  if (!field.default) return field.nullable ? null : undefined
  if ('make' in field.default) return field.default.make()
  const { value } = field.default
  // No two rows may share a value that can be changed in place.
  return typeof value === 'object' && !field.type.stored ? structuredClone(value) : value
}

/** Checks that `input` is an object with only fields, and those of `relations`, as keys. */
export function checkKeys(
  model: ModelInfo,
  input: unknown,
  path: string,
  issues: ValidationIssue[],
  relations: readonly string[] = [],
): input is FieldValues {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    issues.push({ path, message: `Expected an object with the fields of ${model.name}` })
    return false
  }
  // A row's class may give it properties of its own, which are not stored.
  if (input instanceof model.class) return true
  for (const key in input) {
    if (model.field.has(key) || relations.includes(key)) continue
    const known = model.fields.filter((field) => field.readable || field.writable).map(({ name }) => name)
    issues.push({ path: pathTo(path, key), message: `${model.name} has no such field. It has ${known.join(', ')}` })
  }
  return true
}

/**
 * The checked values of a new row, with defaults filled in. A key that the database generates and a slug that the
 * repository makes are left `undefined`.
 */
export function readNewValues(
  model: ModelInfo,
  input: unknown,
  path: string,
  issues: ValidationIssue[],
  relations?: readonly string[],
): FieldValues {
  const values: FieldValues = {}
  if (!checkKeys(model, input, path, issues, relations)) return values
  let now: Date | undefined
  for (const field of model.fields) {
    let value = input[field.name]
    if (field.role === 'discriminator') {
      if (value !== undefined && value !== model.identity) {
        issues.push({
          path: pathTo(path, field.name),
          message: `Expected "${model.identity}" for the class ${model.name}`,
        })
      }
      values[field.name] = model.identity
      continue
    }
    if (value === undefined && (field.role === 'createdAt' || field.role === 'updatedAt')) {
      now ??= new Date()
      value = new Date(now)
    }
    if (value === undefined) value = defaultOf(field)
    if (value !== undefined) values[field.name] = readValue(field, value, path, issues)
    else if (field.generated || field.role === 'slug') values[field.name] = undefined
    else issues.push(issueAbout(field, pathTo(path, field.name), 'Required'))
  }
  return values
}
