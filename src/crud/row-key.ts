import { isDeepStrictEqual } from 'node:util'
import { z } from 'zod'
import { typeSchemaOf } from '../dto/field-schema.js'
import { ValidationError } from '../errors/index.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'

export type Values = Record<string, unknown>

/** Whether clients can name a row. A path or a cursor would give away a key that they may not read. */
export function isAddressable({ key }: ModelInfo): boolean {
  return key.length > 0 && key.every(({ readable }) => readable)
}

/** How a path names one row of a model. */
export class RowKey {
  /** As in `/:playlistId/:trackId`. */
  readonly path: string
  readonly schema: z.ZodObject
  readonly #parts: readonly { field: FieldInfo; parameter: string }[]

  constructor({ key }: ModelInfo) {
    this.#parts = key.map((field) => ({ field, parameter: field.wireName.replace(/\W/g, '_') }))
    this.path = this.#parts.map(({ parameter }) => `/:${parameter}`).join('')
    this.schema = z.object(Object.fromEntries(this.#parts.map((part) => [part.parameter, typeSchemaOf(part.field)])))
  }

  /** The key as a repository takes it. */
  idOf(params: Values): unknown {
    const [first, second] = this.#parts
    if (first && !second) return params[first.parameter]
    return Object.fromEntries(this.#parts.map(({ field, parameter }) => [field.name, params[parameter]]))
  }

  /** Takes the key out of a body. The body may repeat the path's key, but not change it. */
  removeFrom(changes: Values, params: Values): void {
    for (const { field, parameter } of this.#parts) {
      if (changes[field.name] === undefined) continue
      if (!isDeepStrictEqual(changes[field.name], params[parameter])) {
        throw new ValidationError([{ in: 'body', path: field.wireName, message: 'Must equal the key in the path' }])
      }
      delete changes[field.name]
    }
  }
}
