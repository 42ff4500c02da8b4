import { inspect, isDeepStrictEqual } from 'node:util'
import type { FieldInfo } from '../../model/field-info.js'
import { wireValue } from '../../model/field-type.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { snakeCase } from '../../model/naming.js'

export const show = (value: unknown): string => inspect(value, { breakLength: Infinity, maxStringLength: 80 })

/** A field's value as JSON holds it. */
export function onWire({ type }: FieldInfo, given: unknown): unknown {
  if (given === null || given === undefined) return null
  return JSON.parse(JSON.stringify(wireValue(type, type.parse(given))))
}

/** The field that a member of a body or a response stands for. */
export function fieldNamed({ fields }: ModelInfo, name: string): FieldInfo | undefined {
  const plain = snakeCase(name.replaceAll('-', '_'))
  return fields.find(({ wireName }) => wireName === name) ?? fields.find((each) => snakeCase(each.wireName) === plain)
}

/** How a stored row differs from the values that it should hold. A password's hash cannot be compared. */
export function faultsInRow(fields: readonly FieldInfo[], row: FieldValues, expected: FieldValues): string[] {
  return fields.flatMap((field) => {
    if (expected[field.name] === undefined || field.type.prepare) return []
    const [found, wanted] = [onWire(field, row[field.name]), onWire(field, expected[field.name])]
    return isDeepStrictEqual(found, wanted) ? [] : `stored ${field.name} as ${show(found)}, not ${show(wanted)}`
  })
}

/** How a response differs from the row that it should show. */
export function faultsInView(
  model: ModelInfo,
  compared: readonly FieldInfo[],
  view: unknown,
  row: FieldValues,
): string[] {
  const shown = Object.entries(typeof view === 'object' && view ? view : {}).flatMap(([name, value]) => {
    const field = fieldNamed(model, name)
    return field ? [{ name, value, field }] : []
  })
  if (shown.length === 0) return [`answered with no field of ${model.name}: ${show(view)}`]
  return shown.flatMap(({ name, value, field }) => {
    if (!compared.includes(field)) return []
    if (!field.readable) return `showed ${name}, which clients may not read`
    const stored = onWire(field, row[field.name])
    return isDeepStrictEqual(value, stored) ? [] : `showed ${name} as ${show(value)}, but the row holds ${show(stored)}`
  })
}
