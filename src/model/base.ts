import { defineModel } from './define-model.js'
import type { AllOptions, Inheritance, MemberOptions, Mixin, TableOptions } from './definition.js'
import type { Field } from './field.js'
import type { SnakeCase } from './naming.js'
import type { RowMethods } from './row.js'
import type { AnyModel, Merge, NewValues, Shape, Values } from './shape.js'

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
