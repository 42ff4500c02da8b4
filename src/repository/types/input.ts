import type {
  AnyModel,
  FieldName,
  FieldsWith,
  ForeignKeyOf,
  InputOf,
  OptionalIn,
  RelationName,
  RelationOf,
  ShapeOf,
  TargetOf,
  TraitsOf,
} from '../../model/shape.js'
import type { Increment } from '../increment.js'

type KeyName<M extends AnyModel> = FieldsWith<ShapeOf<M>, 'key'>
type IsUnion<T, Whole = T> = T extends unknown ? ([Whole] extends [T] ? false : true) : never

/** The fields of a model's key, as an object. */
export type KeyFields<M extends AnyModel> = { [K in KeyName<M>]: InputOf<ShapeOf<M>[K]> }

/** What finds one row: the key's value, or an object where the key is composite. */
export type Key<M extends AnyModel> = true extends IsUnion<KeyName<M>> ? KeyFields<M> : InputOf<ShapeOf<M>[KeyName<M>]>

type KindOf<M extends AnyModel, K extends keyof ShapeOf<M>> = RelationOf<ShapeOf<M>[K]>['kind']
type ParentName<M extends AnyModel> = {
  [K in RelationName<M>]: KindOf<M, K> extends 'belongsTo' ? K : never
}[RelationName<M>]
type ForeignKeys<M extends AnyModel, Names extends keyof ShapeOf<M>> = {
  [K in Names]: ForeignKeyOf<ShapeOf<M>, K>
}[Names]

/** The fields of a child that may hold its parent's key, and that the parent therefore fills in. */
type Supplied<M extends AnyModel, K extends keyof ShapeOf<M>> =
  KindOf<M, K> extends 'hasMany' | 'hasOne'
    ? [RelationOf<ShapeOf<M>[K]>['key']] extends [never]
      ? ForeignKeys<TargetOf<M, K>, ParentName<TargetOf<M, K>>> | `${Uncapitalize<M['~model']['name']>}Id`
      : RelationOf<ShapeOf<M>[K]>['key']
    : never

/** What can be done to a relation to many rows, in the order `set`, `unlink`, `link`, `create`. */
export interface ManyWrite<M extends AnyModel, Given = never> {
  create?: readonly NewRow<M, Given>[]
  link?: readonly Key<M>[]
  unlink?: readonly Key<M>[]
  /** Links these, and unlinks all others. */
  set?: readonly Key<M>[]
}

/** What can be done to a `hasOne`, in the order `unlink`, `link`, `create`. */
export interface OneWrite<M extends AnyModel, Given = never> {
  create?: NewRow<M, Given>
  link?: Key<M>
  unlink?: boolean
}

type RelationWrite<M extends AnyModel, K extends keyof ShapeOf<M>> =
  KindOf<M, K> extends 'belongsTo'
    ? { create: NewRow<TargetOf<M, K>> }
    : KindOf<M, K> extends 'hasOne'
      ? OneWrite<TargetOf<M, K>, Supplied<M, K>>
      : ManyWrite<TargetOf<M, K>, Supplied<M, K>>

type BareRows<M extends AnyModel, K extends keyof ShapeOf<M>> =
  KindOf<M, K> extends 'belongsTo' | 'hasOne'
    ? NewRow<TargetOf<M, K>, Supplied<M, K>> | null
    : readonly NewRow<TargetOf<M, K>, Supplied<M, K>>[]

type NewFields<M extends AnyModel, Given> = {
  [K in Exclude<FieldName<M>, OptionalIn<ShapeOf<M>> | Given>]: InputOf<ShapeOf<M>[K]>
} & {
  [K in keyof ShapeOf<M>]?: ShapeOf<M>[K] extends { '~field': unknown }
    ? InputOf<ShapeOf<M>[K]> | undefined
    : BareRows<M, K> | RelationWrite<M, K> | undefined
}

type WithNewParent<M extends AnyModel, Given> = [ParentName<M>] extends [never]
  ? never
  : NewFields<M, Given | ForeignKeys<M, ParentName<M>>> & { [K in ParentName<M>]: Record<K, object> }[ParentName<M>]

/** What `add` takes: a model's fields, and related rows to write with it. The fields in `Given` may be left out. */
export type NewRow<M extends AnyModel, Given = never> = NewFields<M, Given> | WithNewParent<M, Given>

type Change<F> = InputOf<F> | ('number' extends TraitsOf<F> ? Increment<NonNullable<InputOf<F>>> : never) | undefined

/** What `updateWhere` takes. An absent or `undefined` field is left as it is. */
export type FieldChanges<M extends AnyModel> = { [K in FieldName<M>]?: Change<ShapeOf<M>[K]> }

/** What `update` takes. An absent or `undefined` field is left as it is. */
export type Changes<M extends AnyModel> = {
  [K in keyof ShapeOf<M>]?: ShapeOf<M>[K] extends { '~field': unknown }
    ? Change<ShapeOf<M>[K]>
    : RelationWrite<M, K> | undefined
}

/** A row, or a copy of one such as `{ ...row, title }`. Relations that were loaded on it are not written. */
export type WholeRow<M extends AnyModel> = { [K in FieldName<M>]: InputOf<ShapeOf<M>[K]> }

/** A whole row as changes, which may hold increments. */
export type WholeChanges<M extends AnyModel> = { [K in FieldName<M>]: Change<ShapeOf<M>[K]> }
