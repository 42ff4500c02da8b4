import type { Kysely, OperationNodeSource } from 'kysely'
import type { PerDatabase } from './field-type.js'
import type { AnyModel, Shape } from './shape.js'

/** Some fields that an index or a unique constraint covers, with a name where the convention's will not do. */
export type FieldGroup<Name extends string = string> =
  readonly Name[] | { readonly fields: readonly Name[]; readonly name?: string }

/** What a mixin or a model says of its table. Lists and checks add up; of the rest, the model's own word is last. */
export interface TableOptions<FieldName extends string = string> {
  readonly indexes?: readonly FieldGroup<FieldName>[]
  readonly uniques?: readonly FieldGroup<FieldName>[]
  /** SQL conditions on the columns, by name: one for all databases, or one for each. */
  readonly checks?: Readonly<Record<string, string | PerDatabase>>
  readonly comment?: string
  /** The named database that the table lives in. */
  readonly bind?: string
  /** False for a table that something else creates and changes. */
  readonly managed?: boolean
}

/** How a model and its children are stored: in one table, in a table each for their own fields, or wholly apart. */
export type Inheritance = 'single' | 'joined' | 'concrete'

/** The options of a model in a hierarchy. */
export interface MemberOptions {
  /** What the discriminator holds for this class: its name in snake_case unless given. */
  readonly identity?: string
  /** True for a class that has no rows of its own, only its children's. */
  readonly abstract?: boolean
}

/** Every option that any kind of model takes. */
export interface AllOptions extends TableOptions, MemberOptions {
  readonly table?: string
  readonly inheritance?: Inheritance
  readonly discriminator?: string
  readonly view?: string
  readonly query?: (db: Kysely<never>) => OperationNodeSource
}

/** Fields and table options that models can share. */
export interface Mixin<S extends Shape = Shape> {
  readonly shape: S
  readonly options: TableOptions
}

/** A model as it was declared, before any of it is checked. */
export interface Definition {
  readonly name: string
  readonly shape: Shape
  readonly options: AllOptions
  readonly mixins: readonly Mixin[]
  readonly parent?: AnyModel | undefined
  /** True for an `SQLQuery`. */
  readonly readOnly?: boolean | undefined
}

/** The static property in which a model class keeps its definition. */
export const definitionKey: unique symbol = Symbol('athanor.definition')

/** The definition of a model class, or nothing for any other value. */
export function definitionOf(value: unknown): Definition | undefined {
  return typeof value === 'function' ? (value as { [definitionKey]?: Definition })[definitionKey] : undefined
}
