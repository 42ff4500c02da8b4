import type { z } from 'zod'
import type { Scalar } from '../model/scalar.js'
import { intRanges } from '../model/values/numbers.js'

/** A schema in the JSON Schema dialect of OpenAPI 3.1. */
export type JsonSchema = Record<string, unknown>

/** Whether a schema is taken as what clients send, or as what they are sent. */
export type Io = NonNullable<z.core.ToJSONSchemaParams['io']>

/** Describes the JSON form of a built-in type. */
export function scalarJsonSchema(scalar: Scalar, io: Io): JsonSchema {
  const stringOr = (type: string): string | string[] => (io === 'input' ? ['string', type] : 'string')
  switch (scalar.kind) {
    case 'string':
      return { type: 'string', maxLength: scalar.max }
    case 'text':
      return { type: 'string' }
    case 'uuid':
    case 'date':
      return { type: 'string', format: scalar.kind }
    case 'dateTime':
      return { type: 'string', format: 'date-time' }
    case 'enum':
      return { type: 'string', enum: [...scalar.values] }
    case 'int': {
      const { min, max } = intRanges[scalar.bits]
      return { type: 'integer', format: `int${scalar.bits}`, minimum: min, maximum: max }
    }
    case 'float':
      return { type: 'number', format: 'double' }
    case 'boolean':
      return { type: 'boolean' }
    case 'bigint':
      return { type: stringOr('integer'), pattern: io === 'input' ? '^[+-]?\\d+$' : '^-?\\d+$' }
    case 'decimal': {
      const sent = `^-?\\d+${scalar.scale > 0 ? `\\.\\d{${scalar.scale}}` : ''}$`
      return {
        type: stringOr('number'),
        pattern: io === 'input' ? '^[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?$' : sent,
      }
    }
    case 'bytes':
      return { type: 'string', contentEncoding: 'base64' }
    case 'json':
      return {}
  }
}
