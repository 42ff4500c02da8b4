import { isDeepStrictEqual } from 'node:util'
import { z } from 'zod'
import { describeSchema } from './describe-schema.js'
import { dtoInfoOf } from './dto-object.js'
import type { Io, JsonSchema } from './scalar-json-schema.js'
import { stringify } from './value-writers.js'

type Schema = z.core.$ZodType

function nameOf(schema: Schema): string | undefined {
  const id = z.globalRegistry.get(schema)?.id
  const dto = dtoInfoOf(schema)
  if (id !== undefined || !dto) return id
  // A name that was given belongs to that very shape, and not to what `.extend()` or `.pick()` makes of it.
  const entries = Object.entries((schema as z.core.$ZodObject)._zod.def.shape)
  const unchanged =
    entries.length === Object.keys(dto.shape).length && entries.every(([key, member]) => dto.shape[key] === member)
  return (unchanged && dto.name) || dto.defaultName
}

const referenceTo = (name: string): JsonSchema => ({ $ref: `#/components/schemas/${name}` })

/** The schemas of one OpenAPI 3.1 document. A DTO, a schema with a meta `id` and a recursive one each become a component. */
export class JsonSchemas {
  /** `json` is absent while a recursive schema is still being described. */
  readonly #components = new Map<string, { io: Io; json?: JsonSchema }>()
  /** For each viewpoint, the component of each schema met; `undefined` for one that is being described. */
  readonly #names = new Map<string, Map<Schema, string | undefined>>()

  /** Describes what a schema accepts, or what its serializer sends. */
  of(schema: Schema, io: Io): JsonSchema {
    return this.#describe(schema, io, false)
  }

  /** The components that the schemas so far refer to, by name. */
  components(): Record<string, JsonSchema> {
    return Object.fromEntries([...this.#components].flatMap(([name, { json }]) => (json ? [[name, json]] : [])))
  }

  #describe(schema: Schema, io: Io, open: boolean): JsonSchema {
    const names = this.#names.get(`${io} ${open}`) ?? new Map<Schema, string | undefined>()
    this.#names.set(`${io} ${open}`, names)
    if (names.has(schema)) {
      const name = names.get(schema) ?? this.#claim(nameOf(schema) ?? 'Recursive', io)
      names.set(schema, name)
      return referenceTo(name)
    }

    names.set(schema, undefined)
    const { id, ...meta } = z.globalRegistry.get(schema) ?? {}
    const part = (inner: Schema, opened = open): JsonSchema => this.#describe(inner, io, opened)
    // The round trip drops undefined keywords, and puts defaults and examples in their JSON form.
    const json: JsonSchema = JSON.parse(stringify({ ...describeSchema(schema, { io, open, part }), ...meta }))
    const wanted = open ? undefined : nameOf(schema)
    const name = names.get(schema) ?? (wanted && this.#claim(wanted, io, json))
    if (!name) {
      names.delete(schema)
      return json
    }
    names.set(schema, name)
    this.#components.set(name, { io: this.#components.get(name)?.io ?? io, json })
    return referenceTo(name)
  }

  /** Takes the first name that is free, or that an equal schema has. */
  #claim(wanted: string, io: Io, json?: JsonSchema): string {
    let stem = wanted.replace(/[^\w.-]/g, '_')
    const holder = this.#components.get(stem)
    const isEqual = (other?: JsonSchema): boolean => json !== undefined && isDeepStrictEqual(other, json)
    if (holder && holder.io !== io && !isEqual(holder.json)) stem += io === 'input' ? 'Input' : 'Output'
    for (let count = 1; ; count++) {
      const name = count === 1 ? stem : `${stem}${count}`
      const taken = this.#components.get(name)
      if (!taken) this.#components.set(name, { io })
      if (!taken || isEqual(taken.json)) return name
    }
  }
}
