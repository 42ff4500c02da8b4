import { ModelError } from '../errors/usage-errors.js'
import { definitionOf } from './definition.js'
import type { FieldInfo } from './field-info.js'
import { implicitLink } from './implicit-link.js'
import { type ModelInfo, modelInfo } from './model-info.js'
import { keyFieldFor } from './naming.js'
import { type OnDelete, Relation, type RelationKind, type RelationSpec } from './relation.js'
import { isTextual } from './scalar.js'

/** The table between the two ends of a `manyToMany`. */
export interface Link {
  readonly model: ModelInfo
  /** True where Athanor made the model. */
  readonly implicit: boolean
  /** Its field that equals the relation's `near`. */
  readonly near: FieldInfo
  /** Its field that equals the relation's `far`. */
  readonly far: FieldInfo
}

/** A relation in its model. Rows are related where `near` equals `far`, directly or through `link`. */
export interface RelationInfo {
  readonly name: string
  readonly kind: RelationKind
  readonly many: boolean
  readonly owner: ModelInfo
  readonly target: ModelInfo
  /** The owner's field: the foreign key of a `belongsTo`, and otherwise the field referred to. */
  readonly near: FieldInfo
  /** The target's field. */
  readonly far: FieldInfo
  readonly link?: Link | undefined
  readonly onDelete: OnDelete | undefined
  readonly readable: boolean
  readonly writable: boolean
}

/** Whether a relation to one row may find none. Where no foreign key may reach the target, nothing keeps its row from going. */
export function mayBeAbsent({ kind, owner, near, target }: RelationInfo): boolean {
  const mayDangle = target.readOnly || target.bind !== owner.bind || target.inheritance === 'concrete'
  return kind === 'hasOne' || near.nullable || target.roles.deletedAt !== undefined || mayDangle
}

function specOf(owner: ModelInfo, name: string): RelationSpec {
  const relation = owner.thunks.get(name)?.()
  if (!(relation instanceof Relation)) {
    throw new ModelError(
      'invalid_relation',
      `${owner.name}.${name} is a function, so it must return belongsTo, hasOne, hasMany or manyToMany.`,
    )
  }
  const { target, through, fault } = relation['~spec']
  if (fault) throw new ModelError('unknown_option', `${owner.name}.${name} ${fault}.`)
  if (!definitionOf(target)) {
    throw new ModelError('invalid_relation', `${owner.name}.${name} has a target that is not a model class.`)
  }
  if (through !== undefined && typeof through !== 'string' && !definitionOf(through)) {
    throw new ModelError(
      'invalid_relation',
      `${owner.name}.${name} needs a model class or a table's name as "through".`,
    )
  }
  return relation['~spec']
}

/** The field of `holder` that refers to `referred`: that of its one `belongsTo`, or else the usual name. */
function inferKey(label: string, holder: ModelInfo, referred: ModelInfo, option: string): string {
  const keys = holder.lineage
    .flatMap((model) => [...model.thunks.keys()].map((name) => ({ name, spec: specOf(model, name) })))
    .filter(({ spec }) => spec.kind === 'belongsTo' && referred.lineage.includes(modelInfo(spec.target)))
    .map(({ name, spec }) => spec.key ?? `${name}Id`)
  if (new Set(keys).size <= 1) return keys[0] ?? keyFieldFor(referred.name)
  throw new ModelError(
    'ambiguous_foreign_key',
    `${label} could follow ${keys.map((key) => `${holder.name}.${key}`).join(' or ')}. Name one: { ${option}: '${keys[0]}' }.`,
  )
}

function referredField(label: string, model: ModelInfo, name: string | undefined): FieldInfo {
  const field = name === undefined ? model.key[0] : model.field.get(name)
  if (field && (field.unique || (field.primaryKey && model.key.length === 1) || model.readOnly)) return field
  throw new ModelError(
    'invalid_relation',
    name === undefined
      ? `${label} refers to ${model.name}, whose key is not a single field. Name a unique field: { references: '…' }.`
      : `${label} refers to "${name}", which must be a unique field of ${model.name}.`,
  )
}

function foreignKey(label: string, holder: ModelInfo, name: string, referred: FieldInfo, example: string): FieldInfo {
  const field = holder.field.get(name)
  if (!field) {
    throw new ModelError(
      'unknown_foreign_key',
      `${label} expects a field "${name}", but ${holder.name} has none.\nAdd it, or name the key: ${example}.`,
    )
  }
  const [own, other] = [field.type.storage, referred.type.storage]
  if (!field.type.comparable || (own.kind !== other.kind && !(isTextual(own) && isTextual(other)))) {
    throw new ModelError(
      'invalid_relation',
      `${label} joins ${holder.name}.${name} (${own.kind}) to ${referred.owner}.${referred.name} (${other.kind}). ` +
        `Make ${name} a field.${other.kind}().`,
    )
  }
  if (own.kind === 'int' && other.kind === 'int' && own.bits !== other.bits) {
    const { storage, wire, parse } = referred.type
    field.type = { ...field.type, storage, ...(field.type.stored ? {} : { wire, parse }) }
  }
  return field
}

function resolveLink(
  label: string,
  owner: ModelInfo,
  name: string,
  spec: RelationSpec,
): Pick<RelationInfo, 'near' | 'far' | 'link'> {
  const target = modelInfo(spec.target)
  const near = referredField(label, owner, undefined)
  const far = referredField(label, target, undefined)
  const implicit = typeof spec.through !== 'function'
  const { model, key, targetKey } =
    typeof spec.through === 'function'
      ? { ...spec, model: modelInfo(spec.through) }
      : implicitLink({ owner, name, target, near, far, spec })
  const end = (given: string | undefined, side: ModelInfo, referred: FieldInfo, option: string): FieldInfo => {
    const example = `manyToMany(${target.name}, { through: ${model.name}, ${option}: '…' })`
    return foreignKey(label, model, given ?? inferKey(label, model, side, option), referred, example)
  }
  const link = { model, implicit, near: end(key, owner, near, 'key'), far: end(targetKey, target, far, 'targetKey') }
  if (link.near === link.far) {
    throw new ModelError('ambiguous_foreign_key', `${label} needs two fields of ${model.name}. Give key and targetKey.`)
  }
  if (model.bind !== target.bind) {
    throw new ModelError('invalid_relation', `${label} needs ${model.name} in the same database as ${target.name}.`)
  }
  return { near, far, link }
}

/** Calls a relation's thunk, and works out its keys. */
export function resolveRelation(owner: ModelInfo, name: string): RelationInfo {
  const spec = specOf(owner, name)
  const { kind, onDelete, readable, writable } = spec
  const target = modelInfo(spec.target)
  const label = `${owner.name}.${name}`
  const many = kind === 'hasMany' || kind === 'manyToMany'
  const common = { name, kind, many, owner, target, onDelete, readable, writable }
  if (kind === 'manyToMany') return { ...common, ...resolveLink(label, owner, name, spec) }

  const [holder, other] = kind === 'belongsTo' ? [owner, target] : [target, owner]
  const referred = referredField(label, other, spec.references)
  const keyName = spec.key ?? (kind === 'belongsTo' ? `${name}Id` : inferKey(label, target, owner, 'key'))
  const key = foreignKey(label, holder, keyName, referred, `${kind}(${target.name}, { key: '…' })`)
  if (onDelete !== undefined && !['cascade', 'restrict', 'setNull'].includes(onDelete)) {
    throw new ModelError(
      'invalid_relation',
      `${label} has onDelete "${onDelete}". Use "cascade", "restrict" or "setNull".`,
    )
  }
  if (onDelete === 'setNull' && !key.nullable) {
    throw new ModelError(
      'invalid_relation',
      `${label} has onDelete "setNull", so ${holder.name}.${keyName} must be nullable.`,
    )
  }
  return kind === 'belongsTo' ? { ...common, near: key, far: referred } : { ...common, near: referred, far: key }
}
