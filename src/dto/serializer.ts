import type { z } from 'zod'
import { ConfigError } from '../errors/usage-errors.js'
import type { FieldInfo } from '../model/field-info.js'
import { isPlainObject } from '../model/values/json.js'
import { fieldOf, ownSchemaOf } from './field-schema.js'
import { findTransform } from './find-transform.js'
import { Mismatch, mismatch, type Writer, within } from './mismatch.js'
import { objectWriter, writeEntries } from './object-writer.js'
import type { Sendable } from './sendable.js'
import { definitionOf } from './sent-form.js'
import { unionWriter } from './union-writer.js'
import { scalarWriters, stringify } from './value-writers.js'

type Schema = z.core.$ZodType

/** What a handler may return for a response schema: its output, so rows by their own names and with their relations loaded. */
export type Serializable<S> = Sendable<z.output<S>>

function listWriter(writerAt: (index: number) => Writer): Writer {
  return (value) => {
    if (!Array.isArray(value)) return mismatch(value, 'an array')
    let json = '['
    let index = 0
    try {
      for (; index < value.length; index++) json += (index > 0 ? ',' : '') + writerAt(index)(value[index])
    } catch (thrown) {
      throw within(thrown, index)
    }
    return `${json}]`
  }
}

function arrayWriter(item: Schema): Writer {
  const write = writerFor(item)
  return listWriter(() => write)
}

function tupleWriter({ items, rest }: z.core.$ZodTupleDef): Writer {
  const writers = items.map(writerFor)
  const writeRest = rest ? writerFor(rest) : stringify
  const least = items.findLastIndex((item) => item._zod.optout !== 'optional') + 1
  const write = listWriter((index) => writers[index] ?? writeRest)
  return (value) => {
    if (!Array.isArray(value) || value.length < least) return mismatch(value, `an array of ${least} items`)
    return write(rest ? value : value.slice(0, items.length))
  }
}

function recordWriter({ keyType, valueType }: Pick<z.core.$ZodMapDef, 'keyType' | 'valueType'>): Writer {
  const write = writerFor(valueType)
  const keys = keyType._zod.values && new Set([...keyType._zod.values].map(String))
  const isSent = (key: string): boolean => !keys || keys.has(key)
  return (value) =>
    `{${writeEntries(value instanceof Map ? Object.fromEntries(value) : value, write, isSent).slice(1)}}`
}

function constantWriter(values: Iterable<unknown>): Writer {
  const texts = new Map([...values].map((value) => [value, stringify(value)]))
  const expected = [...texts.values()].join(' or ')
  return (value) => texts.get(value) ?? mismatch(value, expected)
}

function merge(left: unknown, right: unknown): unknown {
  if (Array.isArray(left) && Array.isArray(right)) return left.map((item, index) => merge(item, right[index]))
  if (!isPlainObject(left) || !isPlainObject(right)) return left
  const shared = Object.entries(left).map(([key, item]) => [
    key,
    Object.hasOwn(right, key) ? merge(item, right[key]) : item,
  ])
  return { ...left, ...right, ...Object.fromEntries(shared) }
}

function fieldWriter(schema: Schema, { type: { wire, sent } }: FieldInfo): Writer {
  const own = ownSchemaOf(schema, 'output')
  const write = own ? writerFor(own) : scalarWriters[wire.kind]
  return sent ? (value) => write(value === undefined || value === null ? value : sent.encode(value)) : write
}

function pipeWriter(schema: Schema, { in: input, out, reverseTransform }: z.core.$ZodPipeDef): Writer {
  const field = fieldOf(schema)
  if (field) return fieldWriter(schema, field)
  if (!reverseTransform) return writerFor(out)
  const write = writerFor(input)
  return (value) => {
    if (value === undefined) return write(value)
    const encoded = reverseTransform(value, { value, issues: [] })
    return encoded instanceof Promise ? mismatch(encoded, 'a codec that encodes at once') : write(encoded)
  }
}

function makeWriter(schema: Schema): Writer {
  const definition = definitionOf(schema)
  switch (definition.type) {
    case 'string':
    case 'template_literal':
      return scalarWriters.string
    case 'number':
      return scalarWriters.float
    case 'boolean':
    case 'success':
      return scalarWriters.boolean
    case 'bigint':
      return scalarWriters.bigint
    case 'date':
      return scalarWriters.dateTime
    case 'enum':
    case 'literal':
    case 'null':
    case 'undefined':
      return constantWriter(schema._zod.values ?? [])
    case 'void':
      return () => 'null'
    case 'never':
      return (value) => mismatch(value, 'no value at all')
    case 'object':
      return objectWriter(schema, definition, writerFor)
    case 'array':
      return arrayWriter(definition.element)
    case 'set': {
      const write = arrayWriter(definition.valueType)
      return (value) => (value instanceof Set ? write([...value]) : mismatch(value, 'a Set'))
    }
    case 'tuple':
      return tupleWriter(definition)
    case 'record':
    case 'map':
      return recordWriter(definition)
    case 'union':
      return unionWriter(schema, writerFor)
    case 'intersection': {
      const [left, right] = [writerFor(definition.left), writerFor(definition.right)]
      return (value) => JSON.stringify(merge(JSON.parse(left(value)), JSON.parse(right(value))))
    }
    case 'nullable':
    case 'optional': {
      const write = writerFor(definition.innerType)
      const empty = definition.type === 'nullable' ? null : undefined
      return (value) => (value === empty ? 'null' : write(value))
    }
    case 'default':
    case 'prefault': {
      const write = writerFor(definition.innerType)
      return (value) => write(value === undefined ? definition.defaultValue : value)
    }
    case 'nonoptional': {
      const write = writerFor(definition.innerType)
      return (value) => (value === undefined ? mismatch(value, 'a value') : write(value))
    }
    case 'readonly':
    case 'catch':
    case 'promise':
      return writerFor(definition.innerType)
    case 'lazy':
      return writerFor((schema as z.core.$ZodLazy)._zod.innerType)
    case 'pipe':
      return pipeWriter(schema, definition)
    default:
      return stringify
  }
}

// A writer follows from its schema alone, so this cache is no state that two apps could disagree on.
const writers = new WeakMap<Schema, Writer>()

function writerFor(schema: Schema): Writer {
  const known = writers.get(schema)
  if (known) return known
  // A recursive schema meets itself before its writer is ready.
  writers.set(schema, (value) => writerFor(schema)(value))
  try {
    const writer = makeWriter(schema)
    writers.set(schema, writer)
    return writer
  } catch (error) {
    writers.delete(schema)
    throw error
  }
}

/**
 * The function that writes a schema's output as JSON text, with only the schema's keys. It runs no check and refuses a transform,
 * and a value that is missing or of the wrong kind throws `response_mismatch` or `relation_not_loaded`.
 */
export function serializerFor(schema: Schema, label = 'A route'): (value: unknown) => string {
  const path = findTransform(schema)
  if (path) {
    throw new ConfigError(
      'invalid_route',
      `${label} has a "response" with a transform${path.length > 0 ? ` at "${path.join('.')}"` : ''}, which would never run. ` +
        'Change the value in the handler, or use z.codec(), whose "encode" runs on what is sent.',
    )
  }
  const write = writerFor(schema)
  return (value) => {
    try {
      return write(value)
    } catch (thrown) {
      throw thrown instanceof Mismatch ? thrown.toError() : thrown
    }
  }
}
