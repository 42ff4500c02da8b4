import { ModelError } from '../errors/usage-errors.js'
import { type AllOptions, type Definition, definitionOf, type Inheritance } from './definition.js'
import type { Role } from './field.js'
import { checkSqlName, type FieldInfo } from './field-info.js'
import { checkModel } from './model-checks.js'
import { mergeOptions, ownMembers } from './model-members.js'
import { shorten, snakeCase } from './naming.js'
import { type RelationInfo, resolveRelation } from './relation-info.js'
import type { AnyModel } from './shape.js'

/** A model, checked and with every name worked out. It knows its parents, but only a `Catalog` knows its children. */
export class ModelInfo {
  readonly class: AnyModel
  readonly name: string
  /** Its own options merged with its mixins'. */
  readonly options: AllOptions
  readonly parent: ModelInfo | undefined
  /** Its ancestors from the root down, and last itself. */
  readonly lineage: readonly ModelInfo[]
  readonly root: ModelInfo
  readonly inheritance: Inheritance | undefined
  /** What the discriminator holds for rows of this very class. */
  readonly identity: string
  readonly abstract: boolean
  /** True for an `SQLQuery`. */
  readonly readOnly: boolean
  readonly bind: string
  /** The table or view that holds its own fields. */
  readonly table: string
  /** The fields that it declares itself. */
  readonly ownFields: readonly FieldInfo[]
  /** All of its fields, inherited ones first. */
  readonly fields: readonly FieldInfo[]
  readonly field: ReadonlyMap<string, FieldInfo>
  /** Empty only for an `SQLQuery`. */
  readonly key: readonly FieldInfo[]
  readonly roles: { readonly [R in Role]?: FieldInfo }
  /** The thunks of the relations that it declares itself. */
  readonly thunks: ReadonlyMap<string, () => unknown>
  /** The names of all its relations. Unlike `relations`, these can be read before their targets are defined. */
  readonly relationNames: readonly string[]
  #relations: ReadonlyMap<string, RelationInfo> | undefined

  constructor(model: AnyModel, definition: Definition) {
    const parent = definition.parent && modelInfo(definition.parent)
    const options = mergeOptions(definition)
    const { fields, thunks } = ownMembers(definition, options)
    this.class = model
    this.name = definition.name
    this.options = options
    this.parent = parent
    this.lineage = [...(parent?.lineage ?? []), this]
    this.root = parent?.root ?? this
    this.inheritance = this.root.options.inheritance
    this.identity = options.identity ?? snakeCase(this.name)
    this.abstract = options.abstract ?? false
    this.readOnly = definition.readOnly ?? false
    this.bind = parent?.bind ?? options.bind ?? 'default'
    this.table =
      parent && this.inheritance === 'single'
        ? parent.table
        : (options.table ?? options.view ?? shorten(snakeCase(this.name)))
    this.ownFields = fields
    this.fields = [...(parent?.fields ?? []), ...fields]
    this.field = new Map(this.fields.map((field) => [field.name, field]))
    this.key = this.fields.filter((field) => field.primaryKey)
    this.roles = Object.fromEntries(this.fields.flatMap((field) => (field.role ? [[field.role, field]] : [])))
    this.thunks = thunks
    this.relationNames = [...(parent?.relationNames ?? []), ...thunks.keys()]
    checkSqlName(this.table, `The table name of ${this.name}`)
    checkModel(this)
  }

  /** All of its relations. The first read calls their thunks, so every target must be defined by then. */
  get relations(): ReadonlyMap<string, RelationInfo> {
    this.#relations ??= new Map([
      ...(this.parent?.relations ?? []),
      ...[...this.thunks.keys()].map((name) => [name, resolveRelation(this, name)] as const),
    ])
    return this.#relations
  }
}

// A class's info follows from the class alone, so this cache is no state that two apps could disagree on.
const infos = new WeakMap<AnyModel, ModelInfo>()

/** What is known of a model class. A mistake in the model throws a `ModelError`. */
export function modelInfo(model: AnyModel): ModelInfo {
  let info = infos.get(model)
  if (info) return info
  const definition = definitionOf(model)
  if (!definition) {
    const found = typeof model === 'function' ? `${model.name || 'A function'} is not one` : `got ${typeof model}`
    throw new ModelError('not_a_model', `Expected a model, but ${found}. A model extends a base, such as UUIDBase(…).`)
  }
  info = new ModelInfo(model, definition)
  infos.set(model, info)
  return info
}
