import { z } from 'zod'
import { ModelError } from '../errors/usage-errors.js'
import type { FieldInfo } from '../model/field-info.js'
import { wireValue } from '../model/field-type.js'
import { defaultOf, parseValue } from '../model/field-values.js'
import { memoize } from '../model/memoize.js'
import { Password } from '../model/password.js'
import { fromJsonValue, type Scalar } from '../model/scalar.js'
import { InvalidValue } from '../model/values/invalid-value.js'
import type { Purpose } from './options.js'
import { type Io, scalarJsonSchema } from './scalar-json-schema.js'

interface FieldDefinition extends z.core.$ZodCodecDef {
  field: FieldInfo
}

/** The field that a schema reads, where it is one of this file's and has no wrapper. */
export function fieldOf(schema: z.core.$ZodType): FieldInfo | undefined {
  return (schema._zod.def as Partial<FieldDefinition>).field
}

/** The schema of the user's own that describes a field's JSON, where there is one. */
export function ownSchemaOf(schema: z.core.$ZodType, io: Io): z.core.$ZodType | undefined {
  const { field, in: input } = schema._zod.def as FieldDefinition
  if (io === 'input' && input === field.schema) return input
  return field.type.wire.kind === 'json' ? field.type.wire.schema : undefined
}

const ZodField = z.core.$constructor<z.ZodCodec, FieldDefinition>('AthanorField', (schema, definition) => {
  z.ZodCodec.init(schema, definition)
  // The model says whether a field may be absent. A default in a schema of the user's own must not reach a patch.
  Object.defineProperty(schema._zod, 'optin', { value: undefined })
  schema._zod.processJSONSchema = (context, json, params) => {
    const own = ownSchemaOf(schema, context.io)
    if (own) describeAs(schema, own, context, params)
    else Object.assign(json, scalarJsonSchema(definition.field.type.wire, context.io))
  }
})

/** Has `z.toJSONSchema` describe one schema as it does another. */
function describeAs(
  schema: z.core.$ZodType,
  other: z.core.$ZodType,
  context: z.core.ToJSONSchemaContext,
  params: z.core.ProcessParams,
): void {
  z.core.processSchema(other, context, params)
  Object.assign(context.seen.get(schema) ?? {}, { ref: other })
}

function expecting(what: string): { error: (issue: { input?: unknown }) => string } {
  return {
    error: ({ input }) =>
      input === undefined ? 'Required' : `Expected ${input === null ? 'a value, not null' : what}`,
  }
}

/** Checks only the kind of JSON value, which tells a route how to read a parameter's text. */
function outlineOf(wire: Scalar): z.ZodType {
  switch (wire.kind) {
    case 'int':
      return z.number(expecting('an integer'))
    case 'float':
      return z.number(expecting('a finite number'))
    case 'boolean':
      return z.boolean(expecting('true or false'))
    case 'enum':
      return z.enum(wire.values, expecting(`one of ${wire.values.map((value) => JSON.stringify(value)).join(', ')}`))
    case 'uuid':
      return z.guid(expecting('a UUID'))
    case 'bigint':
      return z.union([z.string(), z.number(), z.bigint()], expecting('an integer, as a string or a number'))
    case 'decimal':
      return z.union([z.string(), z.number()], expecting('a decimal number, as a string or a number'))
    case 'date':
      return z.string(expecting('a date as YYYY-MM-DD'))
    case 'dateTime':
      return z.union([z.string(), z.date()], expecting('a date and time in ISO 8601'))
    case 'bytes':
      return z.union([z.base64(expecting('base64')), z.instanceof(Uint8Array)], expecting('base64'))
    case 'json':
      return z.unknown()
    default:
      return z.string(expecting('a string'))
  }
}

const outlines = new Map<Scalar['kind'], z.ZodType>()

/** A Zod schema is slow to make, and most kinds have one outline for all their fields. */
function sharedOutlineOf(wire: Scalar): z.ZodType {
  if (wire.kind === 'enum') return outlineOf(wire)
  const outline = outlines.get(wire.kind) ?? outlineOf(wire)
  outlines.set(wire.kind, outline)
  return outline
}

const anything = z.unknown()

/** From JSON to what a repository takes for the field. */
function decode({ type: { wire, sent } }: FieldInfo, json: unknown): unknown {
  if (json === null) return null
  if (sent) return sent.decode(fromJsonValue(wire, json))
  return wire.kind === 'bytes' ? fromJsonValue(wire, json) : json
}

// A password stays the text that was sent, so that a handler can check it or compare it with a confirmation.
const kept = (value: unknown, input: unknown): unknown => (value instanceof Password ? input : value)

function valueSchema(field: FieldInfo, { schema, validators }: Pick<FieldInfo, 'schema' | 'validators'>): z.ZodType {
  const transform = (given: unknown, { issues }: z.core.ParsePayload): unknown => {
    const refuse = (message: string, path: readonly PropertyKey[] = []): void => {
      issues.push({ code: 'custom', message, path: [...path], input: given })
    }
    try {
      if (given === undefined) return refuse('Required')
      const input = schema ? given : decode(field, given)
      const value = parseValue(field, input)
      for (const { test, message } of validators) if (value !== null && !passes(field, test(value))) refuse(message)
      return kept(value, input)
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error
      return refuse(error.message, error.path)
    }
  }
  return new ZodField({
    type: 'pipe',
    in: schema ?? sharedOutlineOf(field.type.wire),
    out: anything,
    transform,
    reverseTransform: (value) => (schema ? value : wireValue(field.type, value)),
    field,
  })
}

function passes({ owner, name }: FieldInfo, verdict: unknown): boolean {
  if (!(verdict instanceof Promise)) return Boolean(verdict)
  verdict.catch(() => undefined)
  throw new ModelError(
    'invalid_field',
    `A validator of ${owner}.${name} returned a promise. Put an asynchronous check in .schema(), or in the DTO's .refine().`,
  )
}

/** From a value on the wire to the field's, by its type alone: no validators, schema of the user's own, default or null. */
export const typeSchemaOf: (field: FieldInfo) => z.ZodType = memoize((field) => valueSchema(field, { validators: [] }))

/** From what a client writes to the field's value, with the field's own schema and validators, and `null` if it is nullable. */
export const inputSchemaOf: (field: FieldInfo) => z.ZodType = memoize((field) => {
  const schema = field.schema || field.validators.length > 0 ? valueSchema(field, field) : typeSchemaOf(field)
  return field.nullable ? schema.nullable() : schema
})

/** Checks a value that the model itself gave. */
function stated(field: FieldInfo, input: unknown, what: string): unknown {
  try {
    return kept(parseValue(field, input), input)
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error
    throw new ModelError(
      'invalid_field',
      `${field.owner}.${field.name} has ${what} that does not fit it. ${error.message}.`,
    )
  }
}

function withDefault(field: FieldInfo, inner: z.ZodType): z.ZodType {
  const schema = inner.default(() => stated(field, defaultOf(field), 'a default'))
  // Zod would call a default function to describe it, and refuse a bigint.
  schema._zod.processJSONSchema = (context, _, params) => describeAs(schema, inner, context, params)
  return schema
}

function schemaFor(field: FieldInfo, purpose: Purpose, identity: string): z.ZodType {
  if (purpose === 'read') return field.nullable ? typeSchemaOf(field).nullable() : typeSchemaOf(field)
  if (field.role === 'discriminator') return z.literal(identity).optional()
  const schema = inputSchemaOf(field)
  if (purpose === 'write' && field.default) return withDefault(field, schema)
  return purpose === 'patch' || field.nullable ? schema.optional() : schema
}

function describedSchemaFor(field: FieldInfo, purpose: Purpose, identity: string): z.ZodType {
  const { description, example, readable } = field
  const meta: z.core.GlobalMeta = {}
  if (description !== undefined) meta.description = description
  if (example !== undefined) meta.examples = [wireValue(field.type, stated(field, example, 'an example'))]
  if (!readable) meta.writeOnly = true
  if (purpose === 'write' && field.default) {
    // The document is public, so it shows no default of a field that clients may not read.
    const shown = readable && 'value' in field.default
    meta.default = shown ? wireValue(field.type, stated(field, defaultOf(field), 'a default')) : undefined
  }
  const schema = schemaFor(field, purpose, identity)
  if (Object.keys(meta).length === 0) return schema
  // The schemas inside are shared, so one that has no wrapper of its own is made anew.
  const isShared = schema === typeSchemaOf(field) || schema === inputSchemaOf(field)
  return (isShared ? schema.clone(schema.def) : schema).register(z.globalRegistry, meta)
}

const membersOf = memoize<FieldInfo, Map<string, z.ZodType>>(() => new Map())

/** A field as a member of a DTO. `identity` is what the discriminator holds for the DTO's model. */
export function memberSchemaOf(field: FieldInfo, purpose: Purpose, identity: string): z.ZodType {
  const [members, key] = [membersOf(field), `${purpose} ${identity}`]
  const schema = members.get(key) ?? describedSchemaFor(field, purpose, identity)
  members.set(key, schema)
  return schema
}
