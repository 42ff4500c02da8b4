import { z } from 'zod'
import { fieldOf } from '../../dto/field-schema.js'
import { type Definition, definitionOf } from '../../dto/sent-form.js'
import type { FieldInfo } from '../../model/field-info.js'
import { wireValue } from '../../model/field-type.js'
import { intRanges } from '../../model/values/numbers.js'
import { TestError } from '../test-error.js'
import { fakeDate, fakeDecimal, fakeFloat, fakeInteger } from './numbers.js'
import { attempts, fingerprint, type Want } from './source.js'
import { type CheckDefinition, checksOf, fakeString, sizeOf } from './strings.js'
import { fakeText } from './text.js'

type Schema = z.core.$ZodType

/** Past this depth all that may be left out is, which ends a schema that refers to itself. */
const shallow = 4
const deepest = 40

const inside = (want: Want, key: string | number, name = want.name): Want => ({
  ...want,
  name,
  path: `${want.path}.${key}`,
  depth: want.depth + 1,
})

export function cannotMake({ path }: Pick<Want, 'path'>, reason: string): TestError {
  return new TestError(
    'cannot_fake',
    `The factory cannot make ${path}: ${reason}. Give it in the overrides or "defaults".`,
  )
}

function boundsOf(checks: readonly CheckDefinition[], gap: number): [number, number] {
  const bounds = (name: string, sign: number) =>
    checks.flatMap(({ check, value, inclusive }) =>
      check === name ? Number(value) + (inclusive ? 0 : sign * gap) : [],
    )
  const far = Number.MAX_SAFE_INTEGER
  return [Math.max(-far, ...bounds('greater_than', 1)), Math.min(far, ...bounds('less_than', -1))]
}

function fakeNumber(checks: readonly CheckDefinition[], want: Want, whole: boolean) {
  const step = checks.find(({ check }) => check === 'multiple_of')?.value
  const [min, max] = boundsOf(checks, whole && step === undefined ? 0.5 : 0)
  return whole || step !== undefined ? fakeInteger(want, min, max, Number(step ?? 1)) : fakeFloat(want, min, max)
}

function several<T>(checks: readonly CheckDefinition[], want: Want, make: (want: Want) => T): T[] {
  const [min, max] = sizeOf(checks)
  const length = want.depth > shallow ? min : want.source.int(Math.min(Math.max(min, 1), max), Math.min(max, min + 3))
  return Array.from({ length }, (_, index) => make(inside(want, index)))
}

/** The members of an object, other than those that are `given`. */
export function fakeMembers(shape: z.core.$ZodShape, want: Want, given: object = {}): Record<string, unknown> {
  const entries = Object.entries(shape).flatMap(([key, member]) => {
    const value = Object.hasOwn(given, key) ? undefined : fakeValue(member, inside(want, key, key))
    return value === undefined ? [] : [[key, value]]
  })
  return Object.fromEntries(entries)
}

function fakeRecord({ keyType, valueType }: z.core.$ZodRecordDef, want: Want) {
  const keys = keyType._zod.values ?? several([], want, (each) => fakeValue(keyType, { ...each, name: 'slug' }))
  return Object.fromEntries([...keys].map((key) => [key, fakeValue(valueType, inside(want, String(key), String(key)))]))
}

/** What a client would send for a model's field, by its type. */
function fakeWire(field: FieldInfo, asked: Want): unknown {
  const want = { ...asked, name: field.name, owner: field.owner }
  const { wire, prepare } = field.type
  const { faker } = want.source
  if (field.example !== undefined && want.attempt === attempts - 1) {
    return field.schema || prepare ? field.example : wireValue(field.type, field.type.parse(field.example))
  }
  if (field.schema) return draw(field.schema, want, wire.kind === 'string' ? wire.max : undefined)
  switch (wire.kind) {
    case 'string':
    case 'text':
      return fakeText(prepare ? { ...want, name: 'password' } : want, 1, wire.kind === 'string' ? wire.max : 10_000)
    case 'uuid':
      return faker.string.uuid()
    case 'enum':
      return want.source.pick(wire.values)
    case 'int':
      return fakeInteger(want, intRanges[32].min, intRanges[32].max)
    case 'bigint':
      return String(fakeInteger(want, -(2 ** 53), 2 ** 53))
    case 'float':
      return fakeFloat(want, -1e9, 1e9)
    case 'decimal':
      return fakeDecimal(want, wire.precision, wire.scale)
    case 'boolean':
      return faker.datatype.boolean()
    case 'date':
      return fakeDate(want).toISOString().slice(0, 10)
    case 'dateTime':
      return fakeDate(want).toISOString()
    case 'bytes':
      return Buffer.from(faker.string.alphanumeric(12)).toString('base64')
    case 'json':
      return wire.schema ? fakeValue(wire.schema, want) : { [faker.lorem.word()]: faker.lorem.word() }
  }
}

/** One try, which heeds the checks that can be read. It gives undefined where the value is best left out. */
function draw(schema: Schema, want: Want, longest?: number): unknown {
  const field = fieldOf(schema)
  if (field) return fakeWire(field, want)
  const def = definitionOf(schema)
  const checks = checksOf(schema)
  const { source } = want
  switch (def.type) {
    case 'string':
      return fakeString(checks, want, longest)
    case 'number':
      return fakeNumber(
        checks,
        want,
        checks.some(({ format }) => format?.includes('int')),
      )
    case 'bigint':
      return BigInt(fakeNumber(checks, want, true))
    case 'boolean':
      return source.faker.datatype.boolean()
    case 'date': {
      const [from, to] = boundsOf(checks, 1).map((time) => (Math.abs(time) < 8e15 ? new Date(time) : undefined))
      return fakeDate(want, from, to)
    }
    case 'enum':
    case 'literal':
    case 'null':
    case 'undefined':
      return source.pick([...(schema._zod.values ?? [])])
    case 'void':
      return undefined
    case 'any':
    case 'unknown':
      return fakeText(want, 1, 100)
    case 'template_literal':
      return def.parts
        .map((part) => (typeof part === 'object' && part ? fakeValue(part as Schema, want) : `${part}`))
        .join('')
    case 'file': {
      const [min, max] = sizeOf(checks)
      const type = checks.find(({ mime }) => mime)?.mime?.[0] ?? 'text/plain'
      return new File([fakeText(want, min, max)], source.faker.lorem.word(), { type, lastModified: 0 })
    }
    case 'object':
      return fakeMembers(def.shape, want)
    case 'array':
      return several(checks, want, (each) => fakeValue(def.element, each))
    case 'set':
      return new Set(several(checks, want, (each) => fakeValue(def.valueType, each)))
    case 'map':
      return new Map(several(checks, want, (each) => [fakeValue(def.keyType, each), fakeValue(def.valueType, each)]))
    case 'tuple':
      return def.items.map((item, index) => fakeValue(item, inside(want, index)))
    case 'record':
      return fakeRecord(def, want)
    case 'union':
      return fakeValue(source.pick(def.options), want)
    case 'intersection': {
      const [left, right] = [fakeValue(def.left, want), fakeValue(def.right, want)]
      return typeof left === 'object' && typeof right === 'object' ? { ...left, ...right } : source.pick([left, right])
    }
    case 'optional':
    case 'nullable':
      return fakeUnlessAbsent(def.innerType, want, def.type === 'nullable' ? null : undefined)
    case 'default':
    case 'prefault':
    case 'catch':
    case 'readonly':
    case 'nonoptional':
      return fakeValue(def.innerType, want)
    case 'lazy':
      return fakeValue(def.getter(), { ...want, depth: want.depth + 1 })
    case 'pipe':
      // What `z.preprocess` takes cannot be read, but mostly includes what it gives. `z.stringbool` is much the same.
      if (def.in._zod.def.type === 'transform') return draw(def.out, want)
      return want.attempt % 2 === 0 ? draw(def.in, want, longest) : drawBackwards(def, want)
    default:
      throw cannotMake(want, `it cannot tell what a schema of the type "${def.type}" takes`)
  }
}

function drawBackwards(def: z.core.$ZodPipeDef, want: Want) {
  if (['transform', 'custom'].includes(def.out._zod.def.type)) return draw(def.in, want)
  const value = draw(def.out, want)
  if (def.reverseTransform) return def.reverseTransform(value, { value, issues: [] })
  let first: Definition = def
  while (first.type === 'pipe') first = definitionOf(first.in)
  return first.type === 'string' ? String(value) : value
}

function fakeUnlessAbsent(inner: Schema, want: Want, absent: null | undefined) {
  // A rule between members may want one of them left out.
  if (want.depth > shallow || (want.attempt >= 10 && want.source.int(0, 1) === 0)) return absent
  try {
    return fakeValue(inner, want)
  } catch (error) {
    if (error instanceof TestError) return absent
    throw error
  }
}

/** What a schema has against a value. An asynchronous refinement cannot be asked. */
export function issuesIn(schema: Schema, value: unknown): readonly z.core.$ZodIssue[] {
  try {
    return z.safeParse(schema, value).error?.issues ?? []
  } catch (error) {
    if (error instanceof z.core.$ZodAsyncError) return []
    throw error
  }
}

/** Says why the last of many tries failed. */
export function refused(want: Want, [issue]: readonly z.core.$ZodIssue[]): TestError {
  const path = [want.path, ...(issue?.path ?? [])].map(String).join('.')
  const reason = issue
    ? `were refused, the last with "${issue.message}"`
    : 'had all been given before, and it is unique'
  return cannotMake({ path }, `${attempts} values ${reason}`)
}

/** An input that the schema accepts. For a model's unique field, one that was not given before. */
export function fakeValue(schema: Schema, want: Want): unknown {
  if (want.depth > deepest) throw cannotMake(want, 'its schema refers to itself without end')
  const field = fieldOf(schema)
  const given = field?.unique ? want.source.given(schema) : undefined
  const examples = z.globalRegistry.get(schema)?.examples
  let issues: readonly z.core.$ZodIssue[] = []
  for (let tried = 0; tried < attempts; tried++) {
    const isLast = tried === attempts - 1
    const useExample = Array.isArray(examples) && examples.length > 0 && (isLast || schema._zod.def.type === 'custom')
    const attempt = isLast ? tried : (want.attempt + tried) % (attempts - 1)
    const value = useExample ? want.source.pick(examples) : draw(schema, { ...want, attempt })
    issues = issuesIn(schema, value)
    if (issues.length > 0 || given?.has(fingerprint([value]))) continue
    given?.add(fingerprint([value]))
    return value
  }
  throw refused(want, issues)
}
