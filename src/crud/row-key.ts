import type { z } from 'zod'
import { typeSchemaOf } from '../dto/field-schema.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import { checkAgainstPath, type Nesting } from './nesting.js'

export type Values = Record<string, unknown>

/** Whether clients can name a row. A path or a cursor would give away a key that they may not read. */
export function isAddressable({ key }: ModelInfo): boolean {
  return key.length > 0 && key.every(({ readable }) => readable)
}

/** How a path names one row of a model. */
export class RowKey {
  /** As in `/:playlistId/:trackId`, less the parts that a parent's path gives. */
  readonly path: string
  readonly shape: Readonly<Record<string, z.ZodType>>
  readonly #parts: readonly { field: FieldInfo; parameter: string }[]

  constructor({ key }: ModelInfo, { given }: Nesting) {
    this.#parts = key.map((field) => ({ field, parameter: given.get(field) ?? field.wireName.replace(/\W/g, '_') }))
    const own = this.#parts.filter(({ field }) => !given.has(field))
    this.path = own.map(({ parameter }) => `/:${parameter}`).join('')
    this.shape = Object.fromEntries(own.map(({ parameter, field }) => [parameter, typeSchemaOf(field)]))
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
      checkAgainstPath(field, changes[field.name], params[parameter])
      delete changes[field.name]
    }
  }
}
