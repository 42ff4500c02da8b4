import type { ModelClass } from './base.js'
import { defineModel } from './define-model.js'
import type { MemberOptions, TableOptions } from './definition.js'
import type { SnakeCase } from './naming.js'
import type { AnyModel, Shape, ShapeOf } from './shape.js'

/** The options of a child model. */
export interface ChildOptions<FieldName extends string = string, Table extends string = string>
  extends Omit<TableOptions<FieldName>, 'bind'>,
    MemberOptions {
  /** The table's name, under joined or concrete inheritance. */
  readonly table?: Table
}

/** Makes the class for a child of a model whose root has the option `inheritance`. */
export function inherit<
  Parent extends AnyModel,
  const Name extends string,
  S extends Shape,
  const Table extends string = SnakeCase<Name>,
>(
  parent: Parent,
  name: Name,
  shape: S,
  options: ChildOptions<NoInfer<(keyof S | keyof ShapeOf<Parent>) & string>, Table> = {},
): ModelClass<Name, ShapeOf<Parent> & S, Table, InstanceType<Parent>> & { readonly '~parent': Parent } {
  return defineModel({ name, shape, options, mixins: [], parent }) as never
}
