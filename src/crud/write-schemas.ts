import { pascalCase } from 'change-case'
import { z } from 'zod'
import { buildDto } from '../dto/build-dto.js'
import { dtoInfoOf } from '../dto/dto-object.js'
import { fieldOf, memberSchemaOf, typeSchemaOf } from '../dto/field-schema.js'
import { unwrapped } from '../dto/sent-form.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import type { RelationInfo } from '../model/relation-info.js'
import { namedIfDerived, wireKeysOf, withMembers } from './dto-members.js'
import { listedAmong } from './listed-names.js'
import type { Nesting } from './nesting.js'
import type { Resource } from './resource.js'

/** Checks the option `write`. */
export function writtenRelations(owner: string, model: ModelInfo, names: unknown, { given }: Nesting): RelationInfo[] {
  const open = [...model.relations.values()].filter(
    ({ writable, kind, near, target }) => writable && !target.readOnly && !(kind === 'belongsTo' && given.has(near)),
  )
  return listedAmong(open, names, { owner, option: 'write', kind: 'relation that clients may write' })
}

/** Only a `manyToMany` links rows that exist: on any other relation, that would take them from their own parent. */
function relationSchema({ model, limits }: Resource, relation: RelationInfo, isNew: boolean): z.ZodType {
  const { name, kind, many, target, far } = relation
  const listOf = (item: z.ZodType) => z.array(item).max(limits.maxBulkSize)
  const isChild = kind === 'hasMany' || kind === 'hasOne'
  const options = isChild ? { exclude: [far.name], name: `${model.name}${pascalCase(name)}Write` } : {}
  const row = buildDto(target, 'write', options)
  const create = many ? listOf(row) : row
  if (kind !== 'manyToMany') return isNew ? create : z.strictObject({ create })
  const keys = listOf(typeSchemaOf(far))
  return z
    .strictObject({ create, link: keys, ...(!isNew && { unlink: keys, set: keys }) })
    .partial()
    .refine((commands) => Object.keys(commands).length > 0, 'Expected at least one command')
}

/** The relations that `dto.write` included as plain rows, in the form that a change of a stored row takes. */
function includedAsCommands(object: z.ZodObject): Record<string, z.ZodType> {
  const info = dtoInfoOf(object)
  const keys = wireKeysOf(object)
  return Object.fromEntries(
    (info?.model.relationNames ?? []).flatMap((name) => {
      const key = keys.get(name)
      if (key === undefined || object.shape[key] !== info?.shape[key]) return []
      return [[key, z.strictObject({ create: unwrapped(object.shape[key]) }).optional()]]
    }),
  )
}

/** A DTO with the relations that may be written, and with the fields that come from elsewhere made optional. */
function adapted(resource: Resource, dto: z.ZodType, isNew: boolean, spared: (field: FieldInfo) => boolean) {
  const { model, nesting, written, catalog } = resource
  const isOptional = (field: FieldInfo) =>
    spared(field) ||
    nesting.given.has(field) ||
    written.some(({ kind, near }) => kind === 'belongsTo' && near === field)
  const fields = catalog.classes(model).flatMap((member) => member.fields.filter(isOptional))
  return withMembers(dto, (object) => {
    const keys = wireKeysOf(object)
    const members = isNew ? {} : includedAsCommands(object)
    for (const field of fields) {
      const key = keys.get(field.name)
      const given: z.ZodType | undefined = key === undefined ? undefined : object.shape[key]
      if (key === undefined || !given || given instanceof z.ZodOptional) continue
      const isOwn = fieldOf(unwrapped(given)) === field
      members[key] = isOwn ? memberSchemaOf(field, 'patch', model.identity) : given.optional()
    }
    for (const relation of written) {
      if (!keys.has(relation.name)) members[relation.name] = relationSchema(resource, relation, isNew).optional()
    }
    return members
  })
}

/** A new row. Its discriminator picks its class, which is the model unless given. */
export function createSchema(resource: Resource, given: z.ZodType | undefined): z.ZodType {
  const { model, catalog } = resource
  const fitted = (dto: z.ZodType, { name }: ModelInfo) =>
    namedIfDerived(
      adapted(resource, dto, true, () => false),
      dto,
      `${name}Create`,
    )
  const { discriminator } = model.roles
  const classes = catalog.classes(model)
  // Where clients may not write the discriminator they cannot pick a class, and the body is the model's own.
  if (given || !discriminator?.writable || classes.every((member) => member === model)) {
    return fitted(given ?? buildDto(model, 'write'), model)
  }
  const options = classes.map((member) => {
    const schema = fitted(buildDto(member, 'write'), member) as z.ZodObject
    if (member === model) return schema
    return schema.extend({ [discriminator.wireName]: z.literal(member.identity) }).meta({ id: `${member.name}Create` })
  })
  const identities = classes.map(({ identity }) => JSON.stringify(identity)).join(', ')
  return z.discriminatedUnion(discriminator.wireName, options as [z.ZodObject], {
    error: ({ code }) => (code === 'invalid_union' ? `Expected one of ${identities}` : undefined),
  })
}

/** How PUT or PATCH changes a row of one class. */
export interface Change {
  readonly schema: z.ZodType
  /** The fields that become null where the body leaves them out. */
  readonly cleared: readonly string[]
}

/** A whole row, for PUT. The path gives its key, and what clients cannot read they need not send back. */
export function replacing(
  resource: Resource,
  model: ModelInfo,
  given: z.ZodType | undefined,
  shown: ReadonlyMap<FieldInfo, string>,
): Change {
  const dto = given ?? buildDto(model, 'write')
  const isUnseen = (field: FieldInfo) => !field.readable || (resource.model.fields.includes(field) && !shown.has(field))
  const schema = adapted(resource, dto, false, (field) => field.primaryKey || (isUnseen(field) && !!field.default))
  const keys = wireKeysOf(dto)
  const cleared = model.fields.filter((field) => field.nullable && keys.has(field.name) && !isUnseen(field))
  return { schema: namedIfDerived(schema, dto, `${model.name}Replace`), cleared: cleared.map(({ name }) => name) }
}

export function patching(resource: Resource, model: ModelInfo, given: z.ZodType | undefined): Change {
  const dto = given ?? buildDto(model, 'patch')
  const schema = adapted(resource, dto, false, () => false)
  return { schema: namedIfDerived(schema, dto, `${model.name}Update`), cleared: [] }
}
