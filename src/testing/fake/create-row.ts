import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { Password } from '../../model/password.js'
import type { Database } from '../../repository/database.js'
import { internalsOf } from '../../repository/internals.js'
import { foreignKeysOf, ModelFaker } from './model-values.js'
import { cannotMake } from './schema-value.js'
import type { Source } from './source.js'

/** Nobody knows a password that was made up, so hashing it would only cost time. No guess matches this one. */
const noPassword = () => Password.fromHash(`$scrypt$ln=1,r=1,p=1$${'A'.repeat(22)}$${'A'.repeat(43)}`)

/** Writes fake rows, and the parents that they need, to one database. */
export class RowMaker {
  constructor(
    private readonly db: Database,
    private readonly source: Source,
  ) {}

  /** For an abstract model, the row is of one of its children. `trail` holds the models that wait for this row. */
  async create(asked: ModelInfo, given: FieldValues, trail: readonly ModelInfo[] = []): Promise<FieldValues> {
    const { catalog } = internalsOf(this.db)
    const model = catalog.get(asked.class).abstract ? this.source.pick(catalog.classes(asked)) : asked
    const values = await this.values(model, given, trail)
    for (const { name, type } of model.fields) {
      if (type.prepare && given[name] === undefined && typeof values[name] === 'string') values[name] = noPassword()
    }
    return (await this.db.repository(model.class).add(values as never)) as FieldValues
  }

  /** The values of a row that can be added now. Its parents are created. */
  async values(model: ModelInfo, overrides: FieldValues, trail: readonly ModelInfo[] = []): Promise<FieldValues> {
    const foreignKeys = foreignKeysOf(model, internalsOf(this.db).catalog.models)
    const given = { ...overrides }
    for (const { relation, field, target, targetField } of foreignKeys) {
      const named = relation.kind === 'belongsTo' ? given[relation.name] : undefined
      if (relation.kind === 'belongsTo') delete given[relation.name]
      if (named === null) given[field.name] = null
      if (given[field.name] !== undefined || (named === undefined && (field.nullable || field.default))) continue
      if (named === undefined && trail.filter((waiting) => waiting === model).length > 2) {
        throw cannotMake(
          { path: `${model.name}.${field.name}` },
          `its ${target.name} needs another ${model.name} first`,
        )
      }
      const isRow = named instanceof target.root.class
      const parent = isRow ? named : await this.create(target, { ...(named as object) }, [...trail, model])
      given[field.name] = Reflect.get(parent, targetField.name)
    }
    const candidates = new ModelFaker(model, this.source, foreignKeys).candidates(given)
    for (;;) {
      const { values, groups } = candidates.next().value
      if (!(await this.#isTaken(model, values, groups))) return values
    }
  }

  /** Rows of other factories, or of the app itself, may hold a value. A failed insert would end a transaction. */
  async #isTaken(model: ModelInfo, values: FieldValues, groups: readonly (readonly FieldInfo[])[]) {
    for (const group of groups) {
      const holder = model.lineage.find(({ fields }) => group.every((field) => fields.includes(field))) ?? model
      const where = Object.fromEntries(group.map(({ name }) => [name, values[name]]))
      const options = holder.roles.deletedAt && { withDeleted: true }
      if (await this.db.repository(holder.class).exists(where as never, options as never)) return true
    }
    return false
  }
}
