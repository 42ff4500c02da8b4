import type { z } from 'zod'
import { type ModelInfo, modelInfo } from '../model/model-info.js'
import { BaseRow } from '../model/row.js'
import type { AnyModel } from '../model/shape.js'
import { dtoInfoOf } from './dto-object.js'
import { Mismatch, mismatch, type Writer, within } from './mismatch.js'
import { definitionOf, type SentKey, sentKeysOf } from './sent-form.js'
import { writeString } from './value-writers.js'

type Schema = z.core.$ZodType

/** Gives the writer of a schema. */
export type WriterFor = (schema: Schema) => Writer

const modelOf = (row: BaseRow): ModelInfo => modelInfo(row.constructor as AnyModel)

function checkObject(value: unknown): asserts value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) mismatch(value, 'an object')
}

/** The members of an object whose keys no schema lists, each after a comma. A row shows only what its `toJSON` does. */
export function writeEntries(value: unknown, write: Writer, isSent: (key: string) => boolean): string {
  checkObject(value)
  let json = ''
  for (const [key, item] of Object.entries(value instanceof BaseRow ? value.toJSON() : value)) {
    if (item === undefined || !isSent(key)) continue
    try {
      json += `,${writeString(key)}:${write(item)}`
    } catch (thrown) {
      throw within(thrown, key)
    }
  }
  return json
}

/** Types are structural, so a row can reach the DTO of another model, whose marks are not its own. */
function checkStranger(value: unknown, model: ModelInfo, keys: readonly SentKey[]): void {
  checkObject(value)
  if (!(value instanceof BaseRow)) return
  const { name, field, relations } = modelOf(value)
  const hidden = keys.find(({ source }) => (field.get(source) ?? relations.get(source))?.readable === false)
  if (!hidden) return
  throw new Mismatch(
    `is a row of ${name}, but its DTO is of ${model.name} and would show ${name}.${hidden.source}, which clients may not read. Use a DTO of ${name}.`,
  )
}

function explain(thrown: unknown, holder: Record<string, unknown>, source: string): unknown {
  if (thrown instanceof Mismatch && thrown.path.length === 0 && holder instanceof BaseRow) {
    const { name, relationNames } = modelOf(holder)
    if (holder[source] === undefined && relationNames.includes(source)) {
      thrown.code = 'relation_not_loaded'
      thrown.problem = `is the relation ${name}.${source}, which was not loaded. Add it to the query's "load", or leave it out of the schema.`
    }
  }
  return within(thrown, source)
}

/** Source that adds each key to `json`. Until one has surely been written, `comma` says whether the next needs one. */
function statementsFor(keys: readonly SentKey[]): string[] {
  let started: 'no' | 'perhaps' | 'yes' = 'no'
  return keys.map(({ key, source, schema, optional }, index) => {
    const label = `${JSON.stringify(key)}:`
    const start =
      started === 'perhaps'
        ? `comma + ${JSON.stringify(label)}`
        : JSON.stringify(started === 'yes' ? `,${label}` : label)
    const text = `${definitionOf(schema).type === 'nullable' ? "item === null ? 'null' : " : ''}write${index}(item)`
    const add = `json += ${start} + (${text})${started === 'yes' ? '' : "; comma = ','"}`
    if (started !== 'yes') started = optional ? 'perhaps' : 'yes'
    // A key such as "constructor" must not find what every object inherits.
    const present = source in Object.prototype ? `Object.hasOwn(value, ${JSON.stringify(source)}) ? ` : ''
    const read = `${present}value[${JSON.stringify(source)}]${present && ' : undefined'}`
    return `at = ${index}; item = ${read}; ${optional ? `if (item !== undefined) { ${add} }` : add}`
  })
}

/** Generates the function that writes the objects of one schema. */
export function objectWriter(schema: Schema, definition: z.core.$ZodObjectDef, writerFor: WriterFor): Writer {
  const dto = dtoInfoOf(schema)
  const keys = sentKeysOf(schema, definition)
  const { catchall, shape } = definition
  const writeOther = catchall && definitionOf(catchall).type !== 'never' ? writerFor(catchall) : undefined
  const listed = new Set([...Object.keys(shape), ...keys.map(({ source }) => source), ...(dto?.reserved ?? [])])
  const scope = {
    Model: dto?.model.class,
    check: dto ? (value: unknown) => checkStranger(value, dto.model, keys) : checkObject,
    explain,
    sources: keys.map(({ source }) => source),
    others: writeOther && ((value: unknown) => writeEntries(value, writeOther, (key) => !listed.has(key))),
    ...Object.fromEntries(
      keys.map(({ schema }, index) => {
        const member = definitionOf(schema)
        return [`write${index}`, writerFor(member.type === 'nullable' ? member.innerType : schema)]
      }),
    ),
  }
  const source = `return function writeObject(value) {
    ${dto ? 'if (!(value instanceof Model)) ' : ''}check(value)
    let json = '{', comma = '', at = 0, item
    try {
      ${statementsFor(keys).join('\n')}
    } catch (thrown) {
      throw explain(thrown, value, sources[at])
    }
    ${writeOther ? 'json += others(value).slice(comma ? 0 : 1)' : ''}
    return json + '}'
  }`
  return new Function(...Object.keys(scope), source)(...Object.values(scope))
}
