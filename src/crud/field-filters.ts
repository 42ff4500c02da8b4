import { z } from 'zod'
import { typeSchemaOf } from '../dto/field-schema.js'
import { definitionOf, unwrapped } from '../dto/sent-form.js'
import { commaSeparated } from '../http/request-input.js'
import type { FieldInfo } from '../model/field-info.js'
import { memoize } from '../model/memoize.js'
import { isSearchable } from '../repository/sql/operators.js'

/** A query parameter that stands for one operator on one field. */
export interface FieldFilter {
  readonly schema: z.ZodType
  readonly field: string
  readonly operator: string
}

/** Whether the column holds the very text that clients see, so that a part of it can be matched. */
export function showsText(field: FieldInfo): boolean {
  return isSearchable(field) && !field.type.sent
}

export const searchedText = z.string().max(1000).optional()
const flag = z.boolean().optional()
const atMostAThousand = z.maxLength(1000)
const two = z.length(2, 'Expected two values')

/** A parameter that is repeated, or given once with commas between its items. */
function listParameter(element: z.ZodType, length: z.core.$ZodCheck<unknown[]>): z.ZodType {
  // Made in one step, since `.max()` would make the array a second time.
  const schema = new z.ZodArray({ type: 'array', element, checks: [length] }).optional()
  commaSeparated.add(schema)
  return schema
}

/** A custom field may be sent as an object or an array, which no parameter can hold. */
function fitsInText({ type: { wire } }: FieldInfo): boolean {
  if (!('schema' in wire) || !wire.schema) return true
  return !['object', 'array', 'record', 'tuple'].includes(definitionOf(unwrapped(wire.schema)).type)
}

const operatorsOf = memoize((field: FieldInfo) => {
  const { wire } = field.type
  const comparable = field.type.comparable && fitsInText(field)
  const value = typeSchemaOf(field)
  const one = value.optional()
  const operators: Record<string, z.ZodType> = {}
  const add = (schema: z.ZodType, ...names: string[]) => {
    for (const name of names) operators[name] = schema
  }
  if (comparable) add(one, 'eq', 'ne')
  if (comparable && wire.kind !== 'boolean') add(listParameter(value, atMostAThousand), 'in', 'notIn')
  if (comparable && !['boolean', 'enum', 'bytes'].includes(wire.kind)) {
    add(one, 'gt', 'gte', 'lt', 'lte')
    add(listParameter(value, two), 'between')
  }
  if (showsText(field) && wire.kind !== 'enum') {
    add(searchedText, 'contains', 'startsWith', 'endsWith')
    add(flag, 'ignoreCase')
  }
  if (field.nullable) add(flag, 'isNull')
  return operators
})

/** The filter that is one operator on a field, if the field has that operator. */
export function filterBy(field: FieldInfo, operator: string): FieldFilter | undefined {
  const schema = operatorsOf(field)[operator]
  return schema && { schema, field: field.name, operator }
}

/** The filters on a field, by parameter: `dob` and `dob[gte]`, under its name on the wire. */
export function fieldFilters(field: FieldInfo, wireName: string): [parameter: string, filter: FieldFilter][] {
  return Object.entries(operatorsOf(field)).flatMap(([operator, schema]) => {
    const parameters = [...(operator === 'eq' ? [wireName] : []), `${wireName}[${operator}]`]
    return parameters.map((name): [string, FieldFilter] => [name, { schema, field: field.name, operator }])
  })
}
