import { QueryError } from '../errors/usage-errors.js'
import { ValidationError, type ValidationIssue } from '../errors/validation-error.js'
import { wireValue } from './field-type.js'
import { readNewValues } from './field-values.js'
import { modelInfo } from './model-info.js'
import { faultInNames } from './option-faults.js'
import type { AnyModel } from './shape.js'

/** Given to a model's constructor in place of values, it makes a row for a decoder to fill. */
export const blank: never = Symbol('athanor.blank') as never

/** The methods that every row has. */
export interface RowMethods {
  /** The row as clients may see it: no private or write-only field or relation, and each value in its JSON form. */
  toJSON(): Record<string, unknown>
  /** Every field and loaded relation as plain data, secret ones included, less those in `exclude`. */
  toDict<Self, const Key extends keyof Self = never>(
    this: Self,
    options?: { exclude?: readonly Key[] },
  ): { [K in Exclude<keyof Self, Key> as Self[K] extends (...args: never) => unknown ? never : K]: Self[K] }
}

function mapRows(value: unknown, convert: (row: BaseRow) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapRows(item, convert))
  return value instanceof BaseRow ? convert(value) : value
}

const unsaved = new WeakSet<object>()

/** Whether a value is a row that came from a database, and not from `new`. */
export function isStoredRow(value: unknown): boolean {
  return value instanceof BaseRow && !unsaved.has(value)
}

/** The class at the root of every model. */
export class BaseRow {
  [member: string]: unknown

  constructor(values: unknown) {
    if (values === blank) return
    unsaved.add(this)
    const issues: ValidationIssue[] = []
    Object.assign(this, readNewValues(modelInfo(new.target as unknown as AnyModel), values, '', issues))
    if (issues.length > 0) throw new ValidationError(issues)
  }

  toJSON(): Record<string, unknown> {
    const model = modelInfo(this.constructor as AnyModel)
    const json: Record<string, unknown> = {}
    for (const { name, wireName, readable, type } of model.fields) {
      const value = this[name]
      if (!readable || value === undefined) continue
      json[wireName] = wireValue(type, value)
    }
    for (const name of model.relationNames) {
      if (this[name] === undefined || !model.relations.get(name)?.readable) continue
      json[name] = mapRows(this[name], (row) => row.toJSON())
    }
    return json
  }

  toDict(options: { exclude?: readonly PropertyKey[] } = {}): Record<string, unknown> {
    const { name: model, fields, relationNames } = modelInfo(this.constructor as AnyModel)
    const names = [...fields.map(({ name }) => name), ...relationNames]
    // A misspelt name would let out the very secret that it was meant to keep back.
    const fault = faultInNames(options, ['exclude'])
    if (fault) throw new QueryError('unknown_option', `${model}.toDict() ${fault}.`)
    const { exclude = [] } = options
    const unknown = exclude.find((name) => !names.includes(name as string) && !(name in this))
    if (unknown !== undefined) {
      throw new QueryError(
        'unknown_field',
        `${model} has no field "${String(unknown)}" to exclude. Use one of: ${names.join(', ')}.`,
      )
    }
    const kept = names.filter((name) => this[name] !== undefined && !exclude.includes(name))
    return Object.fromEntries(kept.map((name) => [name, mapRows(this[name], (row) => row.toDict())]))
  }
}
