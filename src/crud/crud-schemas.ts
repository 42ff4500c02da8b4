import { z } from 'zod'
import { buildDto } from '../dto/build-dto.js'
import { memberSchemaOf } from '../dto/field-schema.js'
import type { Catalog } from '../model/catalog.js'
import type { ModelInfo } from '../model/model-info.js'
import type { IncludeTree } from './includes.js'

export function anyOf(schemas: readonly z.ZodType[]): z.ZodType {
  const [first, second] = schemas
  return first && !second ? first : z.union(schemas)
}

/** Sends a row by its own class's DTO, with whichever of the relations in `includes` are loaded. So too at every depth. */
export function readSchema(catalog: Catalog, model: ModelInfo, includes: IncludeTree = new Map()): z.ZodType {
  const relations = [...includes].map(([{ name, many, kind, near, target }, inner]) => {
    const row = readSchema(catalog, target, inner)
    const mayBeMissing = kind === 'hasOne' || near.nullable || target.roles.deletedAt
    return [name, (many ? z.array(row) : mayBeMissing ? row.nullable() : row).optional()] as const
  })
  return anyOf(
    catalog.classes(model).map((member) => {
      const row = buildDto(member, 'read')
      if (relations.length === 0) return row
      return row.extend(Object.fromEntries(relations)).meta({ id: `${member.name}WithRelations` })
    }),
  )
}

export function pageSchema(model: ModelInfo, row: z.ZodType): z.ZodType {
  const byOffset = z.int().nonnegative().optional().describe('Absent when paging by cursor')
  const nextCursor = z.string().nullable().optional().describe('Only when paging by cursor. Null on the last page')
  return z
    .object({ items: z.array(row), total: byOffset, limit: byOffset, offset: byOffset, nextCursor })
    .meta({ id: `${model.name}Page` })
}

/** A new row. Its discriminator picks its class, which is `model` unless given. */
export function createSchema(catalog: Catalog, model: ModelInfo): z.ZodType {
  const { discriminator } = model.roles
  const classes = catalog.classes(model)
  // Where clients may not write the discriminator they cannot pick a class, and the body is the model's own.
  if (!discriminator?.writable || classes.every((member) => member === model)) return buildDto(model, 'write')
  const options = classes.map((member) => {
    const schema = buildDto(member, 'write')
    if (member === model) return schema
    return schema.extend({ [discriminator.wireName]: z.literal(member.identity) }).meta({ id: `${member.name}Create` })
  })
  const identities = classes.map(({ identity }) => JSON.stringify(identity)).join(', ')
  return z.discriminatedUnion(discriminator.wireName, options as [z.ZodObject], {
    error: ({ code }) => (code === 'invalid_union' ? `Expected one of ${identities}` : undefined),
  })
}

/** A whole row, for PUT. The path gives its key, and what clients cannot read they need not send back. */
export function replaceSchema(model: ModelInfo): z.ZodType {
  const schema = buildDto(model, 'write')
  const kept = model.fields.filter(
    (field) => field.writable && (field.primaryKey || (!field.readable && field.default)),
  )
  if (kept.length === 0) return schema
  const optional = kept.map((field) => [field.wireName, memberSchemaOf(field, 'patch', model.identity)])
  return schema.extend(Object.fromEntries(optional)).meta({ id: `${model.name}Replace` })
}
