import type { Kysely, OperationNodeSource } from 'kysely'
import { defineModel } from './define-model.js'
import type { AllOptions, Inheritance, MemberOptions, Mixin, TableOptions } from './definition.js'
import type { Field } from './field.js'
import type { SnakeCase } from './naming.js'
import type { RowMethods } from './row.js'
import type { AnyModel, Merge, NewValues, Shape, ShapeOf, Values } from './shape.js'

/** The class that a model extends. `Inherited` is what its rows have from a parent class. */
export interface ModelClass<Name extends string, S extends Shape, Table extends string, Inherited = RowMethods> {
  /** Builds a row that is not yet saved. It checks the values, fills in defaults and refuses unknown keys. */
  new (values: NewValues<S>): Values<S> & Inherited
  readonly '~model': { name: Name; shape: S; table: Table }
}

/** The options of a model. */
export interface ModelOptions<
  FieldName extends string = string,
  Table extends string = string,
  Strategy extends Inheritance = Inheritance,
  Discriminator extends string = string,
> extends TableOptions<FieldName>,
    MemberOptions {
  /** The table's name: the model's in snake_case unless given. */
  readonly table?: Table
  /** Lets other models `inherit` from this one, and says how they are stored. */
  readonly inheritance?: Strategy
  /** The field that tells the classes apart: `type` unless given. It is added where the model does not declare it. */
  readonly discriminator?: Discriminator
}

type AsDiscriminator<F, Strategy> =
  F extends Field<infer Value, infer Input, infer Traits, infer Sent>
    ? Field<Value, Input, Traits | 'optional' | 'role:discriminator' | `inheritance:${Strategy & string}`, Sent>
    : never

type WithDiscriminator<S, Strategy, Name extends string> = [Strategy] extends [never]
  ? S
  : Merge<
      S,
      {
        [K in Name]: AsDiscriminator<K extends keyof S ? S[K] : Field<string, string, 'text' | 'kind:string'>, Strategy>
      }
    >

type WithMixins<S, Mixins> = Mixins extends readonly [Mixin<infer First>, ...infer Rest]
  ? WithMixins<Merge<S, First>, Rest>
  : S

/** Makes the classes that models extend, each with the fields in `Given`. */
export interface Base<Given extends Shape> {
  <
    const Name extends string,
    S extends Shape,
    const Table extends string = SnakeCase<Name>,
    Strategy extends Inheritance = never,
    const Discriminator extends string = 'type',
  >(
    name: Name,
    shape: S,
    options?: ModelOptions<NoInfer<(keyof S | keyof Given) & string>, Table, Strategy, Discriminator>,
  ): ModelClass<Name, WithDiscriminator<Merge<Given, S>, Strategy, Discriminator>, Table>

  /** A base of your own: this one with some mixins added. */
  with<Mixins extends readonly Mixin[]>(...mixins: Mixins): Base<WithMixins<Given, Mixins>>
}

/** A base with these mixins. The caller states their combined shape. */
export function baseOf<Given extends Shape>(mixins: readonly Mixin[]): Base<Given> {
  const base = (name: string, shape: Shape, options: AllOptions = {}): AnyModel =>
    defineModel({ name, shape, options, mixins })
  return Object.assign(base, { with: (...more: Mixin[]) => baseOf([...mixins, ...more]) }) as unknown as Base<Given>
}

/** Bundles fields, relations and table options for `Base.with`. */
export function mixin<S extends Shape>(shape: S, options: TableOptions = {}): Mixin<S> {
  return { shape, options }
}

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

/** Where an `SQLQuery` reads from: a view, which is its name in snake_case unless given, or a select. */
export interface SQLQueryOptions<View extends string = string, Tables = Record<string, Record<string, unknown>>> {
  readonly view?: View
  /** Builds a select whose columns are the model's. Annotate `db` as `Kysely<Tables<…>>` to have it checked. */
  readonly query?: (db: Kysely<Tables>) => OperationNodeSource
  /** The named database that it is read from. */
  readonly bind?: string
}

/** Makes the class for a read-only model over a view or any select. It needs a key only for `get` and cursors. */
export function SQLQuery<
  const Name extends string,
  S extends Shape,
  const View extends string = SnakeCase<Name>,
  Tables = Record<string, Record<string, unknown>>,
>(
  name: Name,
  shape: S,
  options: SQLQueryOptions<View, Tables> = {},
): ModelClass<Name, S, View> & { readonly '~query': true } {
  return defineModel({ name, shape, options: options as AllOptions, mixins: [], readOnly: true }) as never
}
