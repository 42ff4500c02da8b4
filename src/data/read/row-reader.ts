import type { ValidationIssue } from '../../errors/validation-error.js'
import type { Catalog } from '../../model/catalog.js'
import type { FieldInfo } from '../../model/field-info.js'
import { type FieldValues, readNewValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { InvalidValue } from '../../model/values/invalid-value.js'
import { DataError, type Place, quoted } from '../data-error.js'
import type { LoadOptions } from '../load-options.js'
import { fieldsNamed, type ModelNames } from './model-names.js'
import { NumberText, type SourceRow } from './source-row.js'
import type { ValueReader } from './value-reader.js'

/** A checked row of one class. */
export interface ModelRow {
  readonly model: ModelInfo
  readonly values: FieldValues
}

/** What the rows of one load share. */
export interface ReadContext {
  readonly catalog: Catalog
  readonly names: ModelNames
  readonly options: LoadOptions
}

/** A file of JSON may have new names in every row. */
const mostRemembered = 10_000

function refusal(place: Place, field: FieldInfo | undefined, given: unknown, cause: string): DataError {
  const text = given instanceof NumberText ? given.text : given
  const mayShow = field?.readable && field.type.comparable && typeof text === 'string'
  return new DataError(place, mayShow ? `${cause}. Found ${quoted(text)}` : cause)
}

/** Checks the rows that one file has for one model, or for the classes under it. */
export class RowReader {
  readonly #context: ReadContext
  readonly #model: ModelInfo
  readonly #values: ValueReader
  readonly #file: string
  readonly #fields = new Map<string, FieldInfo | undefined>()
  readonly #ignored = new Set<string>()

  constructor(context: ReadContext, file: string, model: ModelInfo, values: ValueReader) {
    this.#context = context
    this.#file = file
    this.#model = model
    this.#values = values
  }

  read(row: SourceRow): ModelRow {
    const place = { file: this.#file, line: row.line }
    const model = this.#classOf(row, place)
    const given = new Map<FieldInfo, number>()
    const input: FieldValues = {}
    for (const [at, name] of row.names.entries()) {
      const field = this.#field(model, name, place)
      const value = row.values[at]
      if (!field) {
        if (this.#values.isBlank(value) || this.#ignored.has(name)) continue
        throw new DataError(place, `The column ${quoted(name)} has a value, but is no field of ${model.name}`)
      }
      const earlier = row.names[given.get(field) ?? -1]
      if (earlier !== undefined) {
        throw new DataError(
          { ...place, field: field.name },
          `Both ${quoted(earlier)} and ${quoted(name)} name it. Remove one`,
        )
      }
      given.set(field, at)
      try {
        input[field.name] = this.#values.read(field, value)
      } catch (error) {
        throw error instanceof InvalidValue
          ? refusal({ ...place, field: field.name }, field, value, error.message)
          : error
      }
    }
    const issues: ValidationIssue[] = []
    const values = readNewValues(model, input, '', issues)
    const [issue] = issues
    if (!issue) return { model, values }
    const field = model.field.get(issue.path.replace(/\..*/, ''))
    throw refusal({ ...place, field: issue.path }, field, field && row.values[given.get(field) ?? -1], issue.message)
  }

  #classOf({ names, values }: SourceRow, place: Place): ModelInfo {
    const model = this.#model
    const { discriminator } = model.roles
    if (!discriminator) return model
    const identity = values[names.findIndex((name) => this.#field(model, name, place) === discriminator)] ?? null
    const classes = this.#context.catalog.classes(model)
    const found = classes.find((each) => (this.#values.isBlank(identity) ? each === model : each.identity === identity))
    if (found) return found
    const choices = classes.map((each) => quoted(each.identity)).join(', ')
    throw refusal({ ...place, field: discriminator.name }, discriminator, identity, `Expected one of ${choices}`)
  }

  #field(model: ModelInfo, name: string, place: Place): FieldInfo | undefined {
    const key = `${model.name} ${name}`
    if (this.#fields.has(key)) return this.#fields.get(key)
    const { names, options } = this.#context
    const [field, other] = fieldsNamed(model, name)
    if (field && other)
      throw new DataError(place, `${quoted(name)} may be ${field.name} or ${other.name}. Spell it as the field is`)
    if (!field && !names.knows(this.#model, name)) {
      if (options.ignoreUnknown) this.#ignore(name)
      // A spreadsheet's spare columns have no name, and pass while they are empty.
      else if (name) {
        const known = model.fields.map((each) => each.name).join(', ')
        throw new DataError(
          place,
          `${model.name} has no field ${quoted(name)}. It has ${known}. To leave such columns out, give --ignore-unknown`,
        )
      }
    }
    if (this.#fields.size >= mostRemembered) this.#fields.clear()
    this.#fields.set(key, field)
    return field
  }

  #ignore(name: string): void {
    if (!this.#ignored.has(name))
      this.#context.options.notice?.(`${this.#file}: the column ${quoted(name)} was left out.`)
    this.#ignored.add(name)
  }
}
