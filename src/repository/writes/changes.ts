import { sql } from 'kysely'
import { ValidationError, type ValidationIssue } from '../../errors/validation-error.js'
import type { FieldInfo } from '../../model/field-info.js'
import { checkKeys, type FieldValues, pathTo, readValue } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { issueAbout } from '../../model/private-issues.js'
import { isNumeric } from '../../model/scalar.js'
import { Increment } from '../increment.js'
import type { Draft, Lazy } from '../sql/draft.js'
import type { Entry } from './create.js'

/** What an update was given, checked. */
export interface ChangeSet {
  /** New values and increments. */
  readonly values: FieldValues
  /** Values given for the key, the discriminator and the version: the row must already have them. */
  readonly expected: FieldValues
}

function readChange(field: FieldInfo, given: unknown, path: string, issues: ValidationIssue[]): unknown {
  if (!(given instanceof Increment)) return readValue(field, given, path, issues)
  if (isNumeric(field.type.storage) && !field.type.stored && given.amount !== null) {
    return new Increment(readValue(field, given.amount, path, issues))
  }
  issues.push(issueAbout(field, pathTo(path, field.name), 'Expected a value, since only a number can be incremented'))
  return undefined
}

/** Checks changes. The audit columns are the repository's to keep, so a whole row can be passed back with them in it. */
export function readChanges(model: ModelInfo, { input, path }: Entry, relations?: readonly string[]): ChangeSet {
  const issues: ValidationIssue[] = []
  const changes: ChangeSet = { values: {}, expected: {} }
  if (checkKeys(model, input, path, issues, relations)) {
    for (const field of model.fields) {
      const { name, role, primaryKey } = field
      if (input[name] === undefined || role === 'createdAt' || role === 'updatedAt') continue
      if (primaryKey || role === 'discriminator' || role === 'version')
        changes.expected[name] = readValue(field, input[name], path, issues)
      else changes.values[name] = readChange(field, input[name], path, issues)
    }
  }
  if (issues.length > 0) throw new ValidationError(issues)
  return changes
}

/** The error for a change to the key or the discriminator. */
export function unchangeable(path: string, name: string): ValidationError {
  return new ValidationError([{ path: pathTo(path, name), message: 'Cannot be changed' }])
}

const one = new Increment(1)

/** Values with those that every write moves. */
export function stamped({ roles: { updatedAt, version } }: ModelInfo, values: FieldValues): FieldValues {
  if (!updatedAt && !version) return values
  // Adding a key to a copy made by a spread gives each copy a shape of its own in V8, which slows all who read it.
  const all = Object.assign({}, values)
  if (updatedAt) all[updatedAt.name] = new Date()
  if (version) all[version.name] = one
  return all
}

/** What follows SET, for those of `fields` that have a value. Nothing where none has. */
export function compileAssignments(draft: Draft, fields: readonly FieldInfo[], values: FieldValues): Lazy | undefined {
  const assignments: Lazy[] = []
  for (const field of fields) {
    const value = values[field.name]
    if (value === undefined) continue
    const adds = value instanceof Increment
    draft.note(`${adds ? '+=' : '='}${field.name}`)
    const parameter = draft.parameter(field, adds ? value.amount : value)
    assignments.push(() => {
      const column = sql.id(field.column)
      return sql`${column} = ${adds ? draft.dialect.add(column, parameter(), field.type.storage) : parameter()}`
    })
  }
  return assignments.length > 0 ? () => sql.join(assignments.map((assignment) => assignment())) : undefined
}
