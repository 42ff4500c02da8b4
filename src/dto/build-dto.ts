import { z } from 'zod'
import { ModelError } from '../errors/usage-errors.js'
import type { FieldInfo } from '../model/field-info.js'
import { firstClash } from '../model/model-checks.js'
import type { ModelInfo } from '../model/model-info.js'
import { mayBeAbsent, type RelationInfo } from '../model/relation-info.js'
import { checkOpen, checkOptions, type Draft, isOpen } from './check-options.js'
import { dtoObject } from './dto-object.js'
import { memberSchemaOf } from './field-schema.js'
import type { Purpose, UncheckedOptions } from './options.js'
import { wireNameOf } from './wire-names.js'

interface Placed extends Draft {
  /** Its default name, less the purpose. */
  readonly stem: string
  /** The foreign key that the row above supplies. */
  readonly supplied?: FieldInfo | undefined
}

interface Member {
  readonly name: string
  readonly schema: z.ZodType
  readonly readable: boolean
}

const capitalize = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1)

function countSchema({ label, purpose }: Draft, relation: RelationInfo, given: { count: unknown }): z.ZodType {
  if (purpose === 'read' && relation.many && given.count === true && Object.keys(given).length === 1) {
    return z.int().nonnegative()
  }
  throw new ModelError(
    'invalid_dto',
    `${label} cannot count "${relation.name}" so. Give { count: true } alone, in a read DTO, for a hasMany or manyToMany.`,
  )
}

function relationSchema(parent: Placed, relation: RelationInfo, given: UncheckedOptions): z.ZodType {
  const { name, kind, many, near, far, target } = relation
  const { purpose } = parent
  const { rename, strict } = parent.options
  const options = {
    ...given,
    rename: given.rename ?? (typeof rename === 'string' ? rename : undefined),
    strict: given.strict ?? strict,
  }
  const supplied = purpose === 'write' && (kind === 'hasMany' || kind === 'hasOne') ? far : undefined
  const isPlain = !supplied && Object.values(options).every((option) => option === undefined)
  const row = build({
    model: target,
    purpose,
    options,
    supplied,
    label: `${parent.label.replace(/,$/, '')}, in "${name}",`,
    stem: isPlain ? target.name : parent.stem + capitalize(name),
  })
  if (purpose === 'read') return many ? row.array() : mayBeAbsent(relation) ? row.nullable() : row
  if (many) return row.array().optional()
  return kind === 'hasOne' || near.nullable || near.default ? row.optional() : row
}

function membersOf(draft: Placed): Member[] {
  const { model, purpose, supplied } = draft
  const { only, exclude = [], include = {}, getters = {} } = draft.options
  const suppliedKeys = [supplied]
  const relations = Object.entries(include).flatMap(([name, given]) => {
    const relation = given && model.relations.get(name)
    if (!given || !relation) return []
    checkOpen(draft, 'include', relation)
    if (purpose === 'write' && relation.kind === 'belongsTo') suppliedKeys.push(relation.near)
    const options = given === true ? {} : given
    const schema = 'count' in options ? countSchema(draft, relation, options) : relationSchema(draft, relation, options)
    return [{ name, schema, readable: relation.readable }]
  })
  const fields = model.fields
    .filter((field) => isOpen(field, purpose) && !suppliedKeys.includes(field))
    .filter(({ name }) => (!only || only.includes(name)) && !exclude.includes(name))
    .map((field) => ({
      name: field.name,
      schema: memberSchemaOf(field, purpose, model.identity),
      readable: field.readable,
    }))
  return [
    ...fields,
    ...Object.entries(getters).map(([name, schema]) => ({ name, schema, readable: true })),
    ...relations,
  ]
}

function build(draft: Placed): z.ZodObject {
  checkOptions(draft)
  const { model, purpose, options, label } = draft
  const keyOf = (name: string): string => wireNameOf(name, model.field.get(name)?.alias, options.rename)
  const members = membersOf(draft).map((member) => ({ ...member, key: keyOf(member.name) }))
  const [first, second] = firstClash(members, ({ key }) => key) ?? []
  if (first && second) {
    throw new ModelError(
      'duplicate_field',
      `${label} has both ${first.name} and ${second.name} as "${first.key}". Rename one.`,
    )
  }

  const spellings = (name: string): string[] => [name, keyOf(name), model.field.get(name)?.wireName ?? name]
  const isMarked = (member: FieldInfo | RelationInfo): boolean => purpose !== 'read' && !isOpen(member, purpose)
  let ignored: ReadonlySet<string> | undefined
  return dtoObject(
    {
      model,
      defaultName: draft.stem + capitalize(purpose),
      name: options.name,
      shape: Object.fromEntries(members.map(({ key, schema }) => [key, schema])),
      members: new Map(members.filter(({ key, name }) => key !== name).map(({ key, name }) => [key, name])),
      // Worked out at the first parse, since a relation's target may be declared after the DTO.
      ignored: () => {
        ignored ??= new Set(
          [...model.fields, ...model.relations.values()].filter(isMarked).flatMap(({ name }) => spellings(name)),
        )
        return ignored
      },
      reserved: new Set([...model.field.keys(), ...model.relationNames].flatMap(spellings)),
      hidden: new Set(members.filter(({ readable }) => !readable).map(({ key }) => key)),
      secretKeys: model.fields.filter(({ readable }) => !readable).map(({ name }) => keyOf(name)),
    },
    options.strict ?? false,
  )
}

/** Makes a DTO. A mistake in the options throws a `ModelError`. */
export function buildDto(model: ModelInfo, purpose: Purpose, options: UncheckedOptions = {}): z.ZodObject {
  if (!['read', 'write', 'patch'].includes(purpose)) {
    throw new ModelError(
      'invalid_dto',
      `A DTO of ${model.name} has the purpose "${String(purpose)}". Use "read", "write" or "patch".`,
    )
  }
  return build({ model, purpose, options, label: `A ${purpose} DTO of ${model.name}`, stem: model.name })
}
