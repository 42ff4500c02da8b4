import type { z } from 'zod'
import { dtoInfoOf } from './dto-object.js'
import { fieldOf } from './field-schema.js'

type Schema = z.core.$ZodType

/** The definition of any of Zod's own kinds of schema. */
export type Definition = z.core.$ZodTypes['_zod']['def']

/** A schema's definition, in a form that its `type` narrows. */
export function definitionOf(schema: Schema): Definition {
  return schema._zod.def as Definition
}

/** The schema inside any wrappers such as `optional` and `nullable`. */
export function unwrapped(schema: Schema): Schema {
  const definition = definitionOf(schema)
  return 'innerType' in definition ? unwrapped(definition.innerType) : schema
}

/** One key of an object that is sent. */
export interface SentKey {
  readonly key: string
  /** The property that holds its value. */
  readonly source: string
  readonly schema: Schema
  /** Whether it is left out when its value is `undefined`. */
  readonly optional: boolean
}

/** Whether `undefined` is among the values that a schema gives. */
export function mayBeUndefined(schema: Schema): boolean {
  const definition = definitionOf(schema)
  if (definition.type === 'union') return definition.options.some(mayBeUndefined)
  if (definition.type === 'nullable' || definition.type === 'readonly') return mayBeUndefined(definition.innerType)
  if (definition.type === 'pipe' && !definition.reverseTransform) return mayBeUndefined(definition.out)
  const untyped = ['unknown', 'any', 'transform', 'undefined', 'void'].includes(definition.type)
  return untyped || schema._zod.optout === 'optional'
}

/** The keys of an object schema that a response holds. A write-only field is not one, even in a write DTO. */
export function sentKeysOf(object: Schema, { shape }: z.core.$ZodObjectDef): SentKey[] {
  const dto = dtoInfoOf(object)
  return Object.entries(shape)
    .filter(([key, schema]) => !dto?.hidden.has(key) && fieldOf(unwrapped(schema))?.readable !== false)
    .map(([key, schema]) => ({ key, source: dto?.members.get(key) ?? key, schema, optional: mayBeUndefined(schema) }))
}
