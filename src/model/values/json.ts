import { isDeepStrictEqual } from 'node:util'
import type { ZodType } from 'zod'
import { InvalidValue, UnstableValue } from './invalid-value.js'
import { limitFaults } from './limit-faults.js'
import { isStorable } from './text.js'

/** A value that JSON holds without change. */
export type Json = string | number | boolean | null | Json[] | { [key: string]: Json }

// MySQL's limit, and the lowest of the three databases. It also ends a walk round a cycle.
const maxDepth = 100

/** Whether a value is an object literal or has no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

function checkPlain(value: unknown, path: PropertyKey[]): void {
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return
  if (typeof value === 'string') {
    if (!isStorable(value)) throw new InvalidValue('Expected text with no U+0000 and no lone surrogate', path)
    return
  }
  if (path.length >= maxDepth) throw new InvalidValue(`Expected JSON nested at most ${maxDepth} deep`)
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) checkPlain(item, [...path, index])
  } else if (isPlainObject(value)) {
    for (const [key, item] of Object.entries(value)) {
      checkPlain(key, path)
      if (item !== undefined) checkPlain(item, [...path, key])
    }
  } else throw new InvalidValue('Expected plain JSON data, which reads back as it was written', path)
}

/**
 * Runs a schema, and reports its first complaint. A value is parsed again by each layer and at each write-back, so a
 * result that a second parse would not keep is refused.
 */
export function parseWith(schema: ZodType, input: unknown): unknown {
  const { error, data } = limitFaults(schema).safeParse(input)
  if (error) throw new InvalidValue(error.issues[0]?.message ?? 'Invalid input', error.issues[0]?.path)
  if (isDeepStrictEqual(data, input)) return data
  const again = schema.safeParse(data)
  if (again.success && isDeepStrictEqual(again.data, data)) return data
  throw new UnstableValue("Expected a value that the field's schema leaves as it is")
}

/** Reads the text of a JSON value. The message of `JSON.parse` would quote it. */
export function parseJsonText(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new InvalidValue('Expected JSON')
  }
}

/** Checks a value against its schema, and that JSON can hold the result. */
export function parseJson(input: unknown, schema: ZodType | undefined): unknown {
  const value = schema ? parseWith(schema, input) : input
  checkPlain(value, [])
  return value
}
