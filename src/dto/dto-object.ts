import { z } from 'zod'
import type { ModelInfo } from '../model/model-info.js'

/** What a DTO knows beyond its shape. It lies in the Zod definition, which `.extend()` and its kin copy. */
export interface DtoInfo {
  readonly model: ModelInfo
  /** The name for it, and for what is derived from it, where none was given. */
  readonly defaultName: string
  readonly name: string | undefined
  /** The shape that it was made with. */
  readonly shape: z.core.$ZodShape
  /** The model's name for each key that has another on the wire. */
  readonly members: ReadonlyMap<string, string>
  /** Keys that marks keep out of it. Input may hold them, even when it is strict. */
  readonly ignored: () => ReadonlySet<string>
  /** Every name of the model's fields and relations. A loose DTO passes none of them on unchecked. */
  readonly reserved: ReadonlySet<string>
  /** Keys that clients may not read. */
  readonly hidden: ReadonlySet<string>
  /** What it would call each private or write-only field, whether or not it has that field. */
  readonly secretKeys: readonly string[]
}

interface DtoDefinition extends z.core.$ZodObjectDef {
  dto: DtoInfo
  coerce?: boolean
}

type Keyed = Record<string, unknown>

function without(input: Keyed, unwanted: (key: string) => boolean): Keyed {
  return Object.fromEntries(Object.entries(input).filter(([key]) => !unwanted(key)))
}

function renamer(pairs: readonly (readonly [from: string, to: string])[]): (value: Keyed) => Keyed {
  const names = new Map(pairs)
  const taken = new Set(names.values())
  return (value) => {
    const renamed: Keyed = {}
    for (const key of Object.keys(value)) {
      const name = names.get(key)
      if (name !== undefined) renamed[name] = value[key]
      else if (!taken.has(key) && key !== '__proto__') renamed[key] = value[key]
    }
    return renamed
  }
}

/** A path into a schema's output, by names on the wire. A step that is one already stays. */
function wirePath(schema: z.core.$ZodType | undefined, path: readonly PropertyKey[]): PropertyKey[] {
  const [step, ...rest] = path
  if (!schema || step === undefined) return [...path]
  const definition = schema._zod.def as z.core.$ZodTypes['_zod']['def']
  if ('innerType' in definition) return wirePath(definition.innerType, path)
  if (definition.type === 'array') return [step, ...wirePath(definition.element, rest)]
  if (definition.type !== 'object' || typeof step !== 'string') return [...path]
  const { shape } = definition
  const renamed = [...(dtoInfoOf(schema)?.members ?? [])].find(([, member]) => member === step)?.[0]
  const key = Object.hasOwn(shape, step) ? step : (renamed ?? step)
  return [key, ...wirePath(Object.hasOwn(shape, key) ? shape[key] : undefined, rest)]
}

/** A refinement sees the model's names, so it may report by them. */
function reportByWireNames(schema: z.core.$ZodType): void {
  const { run } = schema._zod
  const restate = (payload: z.core.ParsePayload): z.core.ParsePayload => {
    for (const issue of payload.issues) if (issue.path) Object.assign(issue, { path: wirePath(schema, issue.path) })
    return payload
  }
  schema._zod.run = (payload, context) => {
    const result = run(payload, context)
    return result instanceof Promise ? result.then(restate) : restate(result)
  }
}

const ZodDto = z.core.$constructor<z.ZodObject, DtoDefinition>('AthanorDto', (schema, definition) => {
  z.ZodObject.init(schema, definition)
  const { dto, catchall } = definition
  if (definition.checks?.length) reportByWireNames(schema)
  if (dto.members.size === 0 && !catchall) return
  // z.compile writes its own parser from the definition, and would skip the one below. It leaves alone what coerces.
  definition.coerce = true

  const parse = schema._zod.parse
  const dropped = catchall?._zod.def.type === 'never' ? dto.ignored : () => dto.reserved
  const isDropped = (key: string): boolean => dropped().has(key) && !Object.hasOwn(definition.shape, key)
  let renamers: Record<'toModel' | 'toWire', (value: Keyed) => Keyed> | undefined
  const rename = (payload: z.core.ParsePayload, way: 'toModel' | 'toWire'): z.core.ParsePayload => {
    if (dto.members.size === 0 || !z.core.util.isObject(payload.value)) return payload
    if (!renamers) {
      // Not done at once, since reading the shape calls the getters of a recursive one.
      const pairs = [...dto.members].filter(([key]) => Object.hasOwn(definition.shape, key))
      renamers = { toModel: renamer(pairs), toWire: renamer(pairs.map(([key, member]) => [member, key])) }
    }
    payload.value = renamers[way](payload.value)
    return payload
  }

  schema._zod.parse = (payload, context) => {
    const encoding = context.direction === 'backward'
    if (encoding) rename(payload, 'toWire')
    if (catchall && z.core.util.isObject(payload.value)) payload.value = without(payload.value, isDropped)
    const result = parse(payload, context)
    if (encoding) return result
    return result instanceof Promise ? result.then((done) => rename(done, 'toModel')) : rename(result, 'toModel')
  }
})

/** A Zod object that reads names on the wire, and gives the model's. */
export function dtoObject(dto: DtoInfo, strict: boolean): z.ZodObject {
  return new ZodDto({ type: 'object', shape: dto.shape, catchall: strict ? z.never() : undefined, dto })
}

/** What is known of a DTO or a schema derived from one, and nothing for any other schema. */
export function dtoInfoOf(schema: z.core.$ZodType): DtoInfo | undefined {
  return (schema._zod.def as Partial<DtoDefinition>).dto
}
