import type { z } from 'zod'
import { type Definition, definitionOf } from '../dto/sent-form.js'

/** Turns a parameter's text into the type that its schema expects. Text that is no such value is left for Zod to refuse. */
export type Coerce = (value: string | string[]) => unknown

const numeral = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const instant = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/
const booleans = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
])
const formatsWithoutCommas = ['uuid', 'guid', 'nanoid', 'ulid', 'cuid', 'cuid2', 'date', 'datetime', 'ipv4', 'ipv6']

function toDate(text: string) {
  const [, day, time, , , offset] = instant.exec(text) ?? []
  // Date.parse reads 30 February as 2 March.
  if (!day || new Date(day).getUTCDate() !== Number(day.slice(8))) return text
  return new Date(time && !offset ? `${text}Z` : text)
}

/** The schemas that may see the raw input, with wrappers such as optional, default and pipe taken off. */
export function alternativesOf(schema: z.core.$ZodType, seen = new Set<z.core.$ZodType>()): Definition[] {
  if (seen.has(schema)) return []
  seen.add(schema)
  const definition = definitionOf(schema)
  if (definition.type === 'union') return definition.options.flatMap((option) => alternativesOf(option, seen))
  if (definition.type === 'pipe') return alternativesOf(definition.in, seen)
  if (definition.type === 'lazy') return alternativesOf(definition.getter(), seen)
  return 'innerType' in definition ? alternativesOf(definition.innerType, seen) : [definition]
}

function constantsOf(definition: Definition): readonly unknown[] {
  if (definition.type === 'literal') return definition.values
  return definition.type === 'enum' ? Object.values(definition.entries) : []
}

function scalarReader(alternatives: Definition[]): ((text: string) => unknown) | undefined {
  const types = new Set(alternatives.map(({ type }) => type))
  // Where text is welcome it stays text, so that a decimal or a bigint never passes through a float.
  if (types.has('string')) return undefined
  const constants = new Map(alternatives.flatMap(constantsOf).map((value) => [String(value), value]))
  return (text) => {
    if (constants.has(text)) return constants.get(text)
    if (types.has('bigint') && /^[+-]?\d+$/.test(text)) return BigInt(text)
    if (types.has('number') && numeral.test(text)) return Number(text)
    if (types.has('boolean') && booleans.has(text)) return booleans.get(text)
    return types.has('date') ? toDate(text) : text
  }
}

function mayHoldComma(definition: Definition) {
  if (['number', 'bigint', 'boolean', 'date'].includes(definition.type)) return false
  if (definition.type === 'string')
    return !('format' in definition && formatsWithoutCommas.includes(`${definition.format}`))
  const constants = constantsOf(definition)
  return constants.length === 0 || constants.some((value) => String(value).includes(','))
}

/**
 * Says when an array's text is split at commas. `safe` splits only where no item can hold one;
 * `single` also splits text that was given once, so that repeating the parameter keeps commas; `always` is for headers.
 */
export type Splitting = 'safe' | 'single' | 'always'

export function coercionFor(schema: z.core.$ZodType, splitting: Splitting): Coerce | undefined {
  const alternatives = alternativesOf(schema)
  const array = alternatives.find((definition) => definition.type === 'array')
  const scalars = alternatives.filter((definition) => definition !== array)
  const readScalar = scalarReader(scalars)
  if (!array) return readScalar && ((value) => (typeof value === 'string' ? readScalar(value) : value))

  const items = alternativesOf(array.element)
  const readItem = scalarReader(items) ?? String
  const commaFree = !items.some(mayHoldComma)
  return (value) => {
    const once = typeof value === 'string'
    if (once && scalars.length > 0) return readScalar ? readScalar(value) : value
    const given = once ? [value] : value
    if (splitting === 'always') return given.flatMap((text) => text.split(',')).map((text) => readItem(text.trim()))
    if (!commaFree && !(once && splitting === 'single')) return given.map(readItem)
    return given.flatMap((text) => (text === '' ? [] : text.split(','))).map(readItem)
  }
}
