import { ConfigError, ModelError } from '../errors/usage-errors.js'
import type { FieldInfo } from './field-info.js'
import { firstClash } from './model-checks.js'
import { type ModelInfo, modelInfo } from './model-info.js'
import type { AnyModel } from './shape.js'
import type { Table } from './table.js'
import { planTables, type SchemaOptions } from './table-plan.js'

/** What a database says of a constraint that was broken. */
export interface ConstraintHint {
  readonly table?: string | undefined
  readonly constraint?: string | undefined
  readonly columns?: readonly string[] | undefined
  /** True for a key or unique, which its columns are enough to find. */
  readonly duplicate?: boolean | undefined
}

/** The models of one app, checked as a whole, and the tables that they need. */
export class Catalog {
  /** The models that were listed, and their ancestors. */
  readonly models: readonly ModelInfo[]
  readonly tables: readonly Table[]
  /** Each table's model, and the field of each of its columns. */
  readonly owners: ReadonlyMap<Table, { model: ModelInfo; fields: readonly FieldInfo[] }>
  readonly #families = new Map<ModelInfo, readonly ModelInfo[]>()

  constructor(models: readonly AnyModel[], options: SchemaOptions = {}) {
    if (!Array.isArray(models)) throw new ModelError('not_a_model', 'The option "models" must be a list of models.')
    this.models = [...new Set(models.flatMap((model) => modelInfo(model).lineage))]
    for (const model of this.models) {
      this.#families.set(
        model,
        this.models.filter(({ lineage }) => lineage.includes(model)),
      )
    }
    this.#check()
    this.owners = planTables(this, options)
    this.tables = [...this.owners.keys()]
  }

  /** The info of a model that is in this catalog. */
  get(model: AnyModel): ModelInfo {
    const info = modelInfo(model)
    if (this.#families.has(info)) return info
    throw new ModelError('unlisted_model', `${info.name} is not one of this database's models. Add it to "models".`)
  }

  /** Refuses fields whose encryption keys are missing. Call it as the database opens, when settings have been read. */
  checkSettings(): void {
    for (const { owner, name, type } of this.models.flatMap(({ ownFields }) => ownFields)) {
      const fault = type.faultInSettings?.()
      if (fault) throw new ConfigError('invalid_encryption_key', `${owner}.${name} ${fault}`)
    }
  }

  /** A model and all that descend from it, parents before their children. */
  family(model: ModelInfo): readonly ModelInfo[] {
    return this.#families.get(model) ?? [model]
  }

  /** The classes that a row of `model` can have. */
  classes(model: ModelInfo): readonly ModelInfo[] {
    return this.family(model).filter(({ abstract }) => !abstract)
  }

  /** The model and fields behind a constraint. It leaves out the fields that clients know nothing of. */
  describeConstraint(
    bind: string,
    hint: ConstraintHint,
  ): { model: string; constraint?: string; fields: readonly string[] } | undefined {
    for (const [table, { model, fields }] of this.owners) {
      if (table.bind !== bind || (hint.table !== undefined && hint.table !== table.name)) continue
      const groups = [table.primaryKey, ...table.uniques, ...table.foreignKeys]
      const check = table.checks.find(({ name }) => name === hint.constraint)
      const group =
        groups.find(({ name }) => name === hint.constraint) ??
        (hint.table && hint.constraint === 'PRIMARY' ? table.primaryKey : undefined) ??
        (hint.duplicate
          ? [table.primaryKey, ...table.uniques].find(({ columns }) => columns.join() === hint.columns?.join())
          : undefined)
      if (!group && !check && hint.table === undefined) continue
      const columns = group?.columns ?? (check && 'column' in check ? [check.column] : (hint.columns ?? []))
      const involved = columns.flatMap((column) => fields.find((field) => field.column === column) ?? [])
      const known = involved.filter((field) => field.readable || field.writable)
      // Clients are told a check's name, which may hold that of a private field.
      const constraint = group?.name ?? (known.length === involved.length ? check?.name : undefined)
      return { model: model.name, ...(constraint && { constraint }), fields: known.map((field) => field.wireName) }
    }
    return undefined
  }

  #check(): void {
    const [twin] = firstClash(this.models, ({ name }) => name) ?? []
    if (twin) throw new ModelError('duplicate_model', `Two models are named ${twin.name}. Rename one.`)
    for (const model of this.models) {
      const [first, second] = firstClash(this.classes(model), ({ identity }) => identity) ?? []
      if (first && second) {
        throw new ModelError(
          'invalid_inheritance',
          `${first.name} and ${second.name} share the identity "${first.identity}".`,
        )
      }
      if (this.classes(model).length === 0) {
        throw new ModelError(
          'invalid_inheritance',
          `${model.name} is abstract, and none of its children is in "models".`,
        )
      }
      for (const { name, target, link } of model.relations.values()) {
        const missing = [target, ...(link && !link.implicit ? [link.model] : [])].find(
          (end) => !this.#families.has(end),
        )
        if (!missing) continue
        throw new ModelError(
          'unlisted_model',
          `${model.name}.${name} needs ${missing.name}, which is not one of this database's models. Add it to "models".`,
        )
      }
    }
  }
}
