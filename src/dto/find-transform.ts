import type { z } from 'zod'
import { fieldOf } from './field-schema.js'
import { definitionOf, sentKeysOf } from './sent-form.js'

type Schema = z.core.$ZodType
type Part = readonly [schema: Schema | null | undefined, key?: string]

function partsOf(schema: Schema): Part[] {
  const definition = definitionOf(schema)
  switch (definition.type) {
    case 'object':
      return [...sentKeysOf(schema, definition).map(({ key, schema }): Part => [schema, key]), [definition.catchall]]
    case 'array':
      return [[definition.element]]
    case 'tuple':
      return [...definition.items, definition.rest].map((item) => [item])
    case 'set':
      return [[definition.valueType]]
    case 'record':
    case 'map':
      return [[definition.keyType], [definition.valueType]]
    case 'union':
      return definition.options.map((option) => [option])
    case 'intersection':
      return [[definition.left], [definition.right]]
    case 'lazy':
      return [[(schema as z.core.$ZodLazy)._zod.innerType]]
    case 'pipe':
      // A field's own schema ran when its value was stored.
      return fieldOf(schema) ? [] : [[definition.in], [definition.out]]
    default:
      return 'innerType' in definition ? [[definition.innerType]] : []
  }
}

/** The keys that lead to the first transform in what a schema sends, where it has one. */
export function findTransform(schema: Schema, seen: Set<Schema> = new Set()): string[] | undefined {
  if (definitionOf(schema).type === 'transform') return []
  seen.add(schema)
  for (const [part, key] of partsOf(schema)) {
    const path = part && !seen.has(part) ? findTransform(part, seen) : undefined
    if (path) return key === undefined ? path : [key, ...path]
  }
  return undefined
}
