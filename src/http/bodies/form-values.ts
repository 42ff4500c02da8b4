import type { z } from 'zod'
import { fieldOf } from '../../dto/field-schema.js'
import { ValidationError } from '../../errors/index.js'
import { alternativesOf, type Coerce, coercionFor } from '../coercion.js'

export type FormEntry = readonly [name: string, value: string | File]

/** What a body's schema expects of one field of a form. */
interface FormField {
  readonly schema: z.core.$ZodType
  readonly isFile: boolean
  readonly isList: boolean
}

/** The fields of an object's schema, or of each object in a union. */
export function formFieldsOf(body: z.ZodType): Map<string, FormField> {
  const members = alternativesOf(body).flatMap((each) => (each.type === 'object' ? Object.entries(each.shape) : []))
  const fields = new Map<string, FormField>()
  for (const [name, schema] of members) {
    const alternatives = alternativesOf(schema)
    const items = alternatives.flatMap((each) => (each.type === 'array' ? alternativesOf(each.element) : [each]))
    const isList = alternatives.some(({ type }) => type === 'array')
    if (!fields.has(name)) fields.set(name, { schema, isList, isFile: items.some(({ type }) => type === 'file') })
  }
  return fields
}

type Values = (string | File)[]

function readerFor({ schema, isFile, isList }: FormField): (values: Values) => unknown {
  const coerce: Coerce = coercionFor(schema, 'safe') ?? ((value) => value)
  const isCheckbox = coerce('true') === true
  return (values) => {
    const [only = ''] = values
    const single = values.length === 1
    // Browsers send a control that was left blank as empty text, which is no number, date or file.
    if (single && only === '' && (isFile || !acceptsEmptyText(schema))) return undefined
    if (!values.every((value) => typeof value === 'string')) return single && !isList ? only : values
    if (single && isCheckbox && only === 'on') return true
    return coerce(single ? String(only) : values)
  }
}

function acceptsEmptyText(schema: z.core.$ZodType): boolean {
  const { def } = (schema as z.core.$ZodTypes)._zod
  if ('innerType' in def) return acceptsEmptyText(def.innerType)
  const field = fieldOf(schema)
  if (field) return ['string', 'text'].includes(field.type.wire.kind)
  return alternativesOf(schema).some((each) => {
    if (each.type === 'string') return !('format' in each)
    return ['any', 'unknown', 'transform'].includes(each.type) || (each.type === 'literal' && each.values.includes(''))
  })
}

/** Gives the function that turns a form's entries into the object that the body's schema expects. */
export function formReader(body: z.ZodType | undefined): (entries: readonly FormEntry[]) => Record<string, unknown> {
  const readers = new Map([...(body ? formFieldsOf(body) : [])].map(([name, field]) => [name, readerFor(field)]))
  return (entries) => {
    const given = new Map<string, Values>()
    for (const [name, value] of entries) given.set(name, [...(given.get(name) ?? []), value])
    if (given.has('__proto__')) throw new ValidationError([{ in: 'body', path: '__proto__', message: 'Unknown field' }])
    const form: Record<string, unknown> = {}
    for (const [name, values] of given) {
      const read = readers.get(name)
      const value = read ? read(values) : values.length === 1 ? values[0] : values
      if (value !== undefined) form[name] = value
    }
    return form
  }
}
