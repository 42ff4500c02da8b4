import type { z } from 'zod'
import { dtoInfoOf } from '../dto/dto-object.js'
import { definitionOf, type SentKey, sentKeysOf, unwrapped } from '../dto/sent-form.js'
import { ConfigError } from '../errors/index.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import type { IncludeTree } from './includes.js'

type Schema = z.core.$ZodType

/** The keys of each object that a schema may send: one, or several for a union. */
function objectsIn(schema: Schema): SentKey[][] {
  const inner = unwrapped(schema)
  const definition = definitionOf(inner)
  if (definition.type === 'union') return definition.options.flatMap(objectsIn)
  if (definition.type === 'array') return objectsIn(definition.element)
  return definition.type === 'object' ? [sentKeysOf(inner, definition)] : []
}

/** The fields that clients see on every row, each with its name on the wire. */
export function shownFields(owner: string, model: ModelInfo, dto: Schema | undefined): Map<FieldInfo, string> {
  const readable = model.fields.filter((field) => field.readable)
  if (!dto) return new Map(readable.map((field) => [field, field.wireName]))
  const objects = definitionOf(dto).type === 'array' ? [] : objectsIn(dto)
  if (objects.length === 0) {
    throw new ConfigError('invalid_crud', `${owner} needs the DTO of one row: a Zod object, or a union of them.`)
  }
  return new Map(
    readable.flatMap((field) => {
      const keys = objects.map((object) => object.find(({ source }) => source === field.name)?.key)
      return keys[0] === undefined || keys.includes(undefined) ? [] : [[field, keys[0]]]
    }),
  )
}

/** The relations that a read DTO sends, at every depth. */
export function relationsIn(owner: string, model: ModelInfo, dto: Schema, levels: number): IncludeTree {
  const tree: IncludeTree = new Map()
  for (const { source, schema } of objectsIn(dto).flat()) {
    const relation = model.relations.get(source)
    if (!relation) continue
    if (levels === 0) {
      throw new ConfigError('invalid_crud', `${owner} has a DTO that nests too deep. Raise "maxIncludeDepth".`)
    }
    const isCount = definitionOf(unwrapped(schema)).type === 'number'
    tree.set(relation, isCount ? 'count' : relationsIn(owner, relation.target, schema, levels - 1))
  }
  return tree
}

/** The key on the wire of each member of an object DTO, by its name in the model. */
export function wireKeysOf(dto: Schema | undefined): Map<string, string> {
  const definition = dto && definitionOf(dto)
  if (!dto || definition?.type !== 'object') return new Map()
  const members = dtoInfoOf(dto)?.members
  return new Map(Object.keys(definition.shape).map((key) => [members?.get(key) ?? key, key]))
}

/** Lays members over a DTO, or over each of a union of them. Its refinements and renames stay. */
export function withMembers(dto: z.ZodType, membersFor: (object: z.ZodObject) => z.ZodRawShape): z.ZodType {
  const definition = definitionOf(dto)
  if (definition.type === 'union') {
    const options = definition.options.map((option) => withMembers(option as z.ZodType, membersFor))
    if (options.every((option, at) => option === definition.options[at])) return dto
    return (dto as z.ZodUnion).clone({ ...definition, options })
  }
  const members = definition.type === 'object' ? membersFor(dto as z.ZodObject) : {}
  return Object.keys(members).length > 0 ? (dto as z.ZodObject).safeExtend(members) : dto
}

/** Gives a schema that was derived from `original` a name of its own in OpenAPI. */
export function namedIfDerived(schema: z.ZodType, original: z.ZodType, id: string): z.ZodType {
  return schema === original ? schema : schema.meta({ id })
}
