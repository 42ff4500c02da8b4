import type { Expression, RawBuilder, SqlBool } from 'kysely'
import type {
  AnyModel,
  FieldName,
  FieldsWith,
  InputOf,
  IsMany,
  NullOf,
  RelationName,
  ShapeOf,
  TargetOf,
  TraitsOf,
} from '../../model/shape.js'

/** The test that any field takes. */
export interface NullFilter {
  isNull?: boolean
}

/** Tests of a field, all of which must hold. `ne` and `notIn` hold for a null, unless they name it. */
export interface ValueFilter<Value, Null = never> extends NullFilter {
  eq?: Value | Null
  ne?: Value | Null
  gt?: Value
  gte?: Value
  lt?: Value
  lte?: Value
  /** Both ends are included. */
  between?: readonly [Value, Value]
  in?: readonly (Value | Null)[]
  notIn?: readonly (Value | Null)[]
}

/** Tests of a text field. Searched text is literal: `%` and `_` are no wildcards. */
export interface TextFilter<Value, Null = never> extends ValueFilter<Value, Null> {
  contains?: string
  startsWith?: string
  endsWith?: string
  /** Makes the other tests ignore letter case, in any script. */
  ignoreCase?: boolean
}

type FieldFilter<F> =
  'opaque' extends TraitsOf<F>
    ? NullFilter | NullOf<F>
    :
        | InputOf<F>
        | ('text' extends TraitsOf<F>
            ? TextFilter<NonNullable<InputOf<F>>, NullOf<F>>
            : ValueFilter<NonNullable<InputOf<F>>, NullOf<F>>)

/** Tests of a relation to many rows. `every` holds where there are none. */
export interface ManyFilter<M extends AnyModel> {
  some?: Where<M>
  none?: Where<M>
  every?: Where<M>
}

/** Tests of a relation to one row. `null` tests whether there is one. */
export interface OneFilter<M extends AnyModel> {
  is?: Where<M> | null
  isNot?: Where<M> | null
}

/** The ways to build a filter from others. */
export interface Connectives<M extends AnyModel> {
  and?: readonly Where<M>[]
  or?: readonly Where<M>[]
  not?: Where<M>
  /** Holds where any of the fields contains the text: in any letter case, unless `ignoreCase` is false. */
  search?: { text: string; fields: readonly FieldsWith<ShapeOf<M>, 'text'>[]; ignoreCase?: boolean }
  /** A Kysely expression, or a function that builds one and can ask for the column of a field. */
  raw?:
    | Expression<SqlBool>
    | RawBuilder<unknown>
    | ((column: (field: FieldName<M>) => RawBuilder<unknown>) => Expression<unknown>)
}

/** A filter on a model's rows, as plain data. All of its entries must hold. */
export type Where<M extends AnyModel> = {
  [K in keyof ShapeOf<M> | keyof Connectives<M>]?: K extends keyof ShapeOf<M>
    ? ShapeOf<M>[K] extends { '~field': unknown }
      ? FieldFilter<ShapeOf<M>[K]>
      : IsMany<M, K> extends true
        ? ManyFilter<TargetOf<M, K>>
        : OneFilter<TargetOf<M, K>>
    : Connectives<M>[K & keyof Connectives<M>]
}

/** The fields that can be sorted and grouped by. */
export type ComparableName<M extends AnyModel> = Exclude<FieldName<M>, FieldsWith<ShapeOf<M>, 'opaque'>>

type Direction = 'asc' | 'desc'
type Order<M extends AnyModel> = {
  [K in ComparableName<M>]?: Direction | { direction: Direction; nulls?: 'first' | 'last' }
} & {
  [K in RelationName<M>]?: IsMany<M, K> extends true ? never : Order<TargetOf<M, K>>
}

/**
 * An order, by the fields in turn: the row's own, or those of a relation to one row, as in `{ author: { name: 'asc' } }`.
 * Null sorts as the largest value, and the key breaks ties.
 */
export type OrderBy<M extends AnyModel> = Order<M> | readonly Order<M>[]
