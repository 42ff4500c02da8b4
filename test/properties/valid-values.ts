import fc from 'fast-check'
import { storableText } from './wild.js'

export interface Schema {
  $ref?: string
  type?: string | string[]
  format?: string
  pattern?: string
  contentEncoding?: string
  enum?: unknown[]
  const?: unknown
  anyOf?: Schema[]
  oneOf?: Schema[]
  items?: Schema
  minItems?: number
  properties?: Record<string, Schema>
  required?: string[]
  minimum?: number
  maximum?: number
  maxLength?: number
}

/** Two values of one shape: a tame one, likely to be in the database, and one that is as odd as its schema allows. */
export type Twins<Value = unknown> = readonly [tame: Value, odd: Value]

/** Every odd text has this in it, and no statement may. */
export const canary = 'zqj'

/** The keys and texts that the rows of an app under test have. */
export const known = {
  ints: [1, 2, 3],
  uuids: [1, 2, 3].map((last) => `018f0000-0000-7000-8000-00000000000${last}`),
  words: ['ada', 'bob', 'eve'],
}

/** A value, or the values of an arbitrary. */
export const valuesOf = (given: unknown) => (given instanceof fc.Arbitrary ? given : fc.constant(given))

const same = (values: fc.Arbitrary<unknown>) => values.map((value): Twins => [value, value])
/** A handler may drop a repeated item, and so insert fewer rows for one twin than for the other. */
const repeats = ([one, other]: Twins[]) => one && other && (one[0] === other[0] || one[1] === other[1])
const instants = fc.date({
  min: new Date('0001-01-01Z'),
  max: new Date('9999-12-31T23:59:59.999Z'),
  noInvalidDate: true,
})
const cents = fc.integer({ min: -99_999_999, max: 99_999_999 }).map((amount) => (amount / 100).toFixed(2))

function texts({ format, pattern = '', contentEncoding, maxLength = 255 }: Schema): fc.Arbitrary<Twins> {
  const pair = (tame: string[], odd: fc.Arbitrary<string>) => fc.tuple(fc.constantFrom(...tame), odd)
  if (format === 'uuid') return pair(known.uuids, fc.oneof(fc.constantFrom(...known.uuids), fc.uuid()))
  if (format === 'email')
    return pair(
      ['ada@example.com'],
      fc.stringMatching(/^[\w'+-]{0,9}$/).map((start) => `${start}${canary}@example.com`),
    )
  if (format === 'date')
    return pair(
      ['2020-04-13'],
      instants.map((date) => date.toISOString().slice(0, 10)),
    )
  if (format === 'date-time')
    return pair(
      ['2020-04-13T10:00:00Z'],
      instants.map((date) => date.toISOString()),
    )
  if (contentEncoding) return pair(['AAEC'], fc.base64String())
  if (pattern.includes('\\d'))
    return pair(['1', '2'], pattern.includes('.') ? cents : fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String))
  const allowed = new RegExp(pattern, 'u')
  const odd = fc.oneof(storableText, storableText, fc.nat().map(String))
  return pair(
    known.words,
    odd.map((text) => [...(canary + text)].slice(0, maxLength).join('')).filter((text) => allowed.test(text)),
  )
}

/** Makes values that an OpenAPI document's schemas allow. A member that `fixed` names has that value. */
export class ValidValues {
  constructor(
    private readonly components: Record<string, Schema>,
    private readonly fixed: Record<string, unknown>,
  ) {}

  named(name: string, schema: Schema): fc.Arbitrary<Twins> {
    if (Object.hasOwn(this.fixed, name)) return fc.tuple(valuesOf(this.fixed[name]), valuesOf(this.fixed[name]))
    return this.of(name === 'email' ? { format: 'email', ...schema } : schema)
  }

  of(schema: Schema): fc.Arbitrary<Twins> {
    if (schema.$ref) return this.of(this.components[schema.$ref.replace(/.*\//, '')] ?? {})
    const members = schema.anyOf ?? schema.oneOf
    if (members) return fc.oneof(...members.map((member) => this.of(member)))
    const choices = schema.enum ?? ('const' in schema ? [schema.const] : undefined)
    if (choices) return same(fc.constantFrom(...choices))
    const types = [schema.type].flat()
    const values = this.#ofType(types[0], schema)
    return types.includes('null') ? fc.oneof({ weight: 4, arbitrary: values }, same(fc.constant(null))) : values
  }

  #ofType(type: string | undefined, schema: Schema): fc.Arbitrary<Twins> {
    const { minimum: min = -1000, maximum: max = 1000, items = {}, minItems = 0, properties = {}, required } = schema
    const tame = fc.constantFrom(...known.ints)
    switch (type) {
      case 'null':
        return same(fc.constant(null))
      case 'boolean':
        return same(fc.boolean())
      case 'integer':
        return fc.tuple(tame, fc.oneof(tame, fc.constantFrom(min, max), fc.integer({ min, max })))
      case 'number':
        return fc.tuple(tame, fc.double({ noNaN: true, noDefaultInfinity: true }))
      case 'array':
        return fc
          .array(this.of(items), { minLength: minItems, maxLength: Math.max(minItems, 2) })
          .map((all) => (minItems < 2 && repeats(all) ? all.slice(1) : all))
          .map((all) => [all.map(([one]) => one), all.map(([, other]) => other)])
      case 'object': {
        const members = Object.entries(properties).map(([name, member]) => [name, this.named(name, member)] as const)
        return fc.record(Object.fromEntries(members), { requiredKeys: required ?? [] }).map(unzip)
      }
      default:
        return texts(schema)
    }
  }
}

export function unzip(members: Record<string, Twins | undefined>): Twins<Record<string, unknown>> {
  const half = (at: number) => Object.fromEntries(Object.entries(members).map(([name, twins]) => [name, twins?.[at]]))
  return [half(0), half(1)]
}
