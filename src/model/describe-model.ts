import { modelInfo } from './model-info.js'
import type { RelationKind } from './relation.js'
import type { ScalarKind } from './scalar.js'
import type { AnyModel, FieldName, RelationName } from './shape.js'

/** What `describeModel` says of a field. */
export interface FieldDescription {
  readonly column: string
  /** The built-in type that its column holds. */
  readonly type: ScalarKind
  readonly nullable: boolean
  /** Whether clients may read it. */
  readonly readable: boolean
  /** Whether clients may write it. */
  readonly writable: boolean
  readonly description: string | undefined
  /** What was given to `.info()`. */
  readonly info: Readonly<Record<string, unknown>>
}

/** What `describeModel` says of a model. */
export interface ModelDescription<M extends AnyModel = AnyModel> {
  readonly name: string
  readonly table: string
  readonly bind: string
  readonly key: readonly string[]
  readonly fields: Readonly<Record<FieldName<M>, FieldDescription>>
  readonly relations: Readonly<Record<RelationName<M>, { readonly kind: RelationKind; readonly target: AnyModel }>>
}

/** A model's table, fields and relations as plain data, for tools of your own. */
export function describeModel<M extends AnyModel>(model: M): ModelDescription<M> {
  const { name, table, bind, key, fields, relations } = modelInfo(model)
  const related = [...relations].map(([name, { kind, target }]) => [name, { kind, target: target.class }])
  const described = fields.map(({ name, column, type, nullable, readable, writable, description, info }) => [
    name,
    { column, type: type.storage.kind, nullable, readable, writable, description, info },
  ])
  return {
    name,
    table,
    bind,
    key: key.map((field) => field.name),
    fields: Object.fromEntries(described),
    relations: Object.fromEntries(related),
  }
}
