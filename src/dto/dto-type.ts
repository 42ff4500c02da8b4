import type { z } from 'zod'
import type {
  AnyField,
  AnyModel,
  FieldsWith,
  ForeignKeyOf,
  IsMany,
  MissingOf,
  OptionalIn,
  RelationName,
  RelationOf,
  ShapeOf,
  TargetOf,
} from '../model/shape.js'
import type { OpenField, Purpose } from './options.js'
import type { RenamedDto } from './renamed-dto.js'
import type { CamelCase, Strategy, WireName } from './wire-names.js'

type Option<O, Name extends string, Otherwise = never> = O extends { readonly [K in Name]: infer Given }
  ? Given
  : Otherwise
type Listed<List> = List extends readonly (infer Name)[] ? Name : never
type Tag<Traits, Prefix extends string> = Traits extends `${Prefix}:${infer Value}` ? Value : never

type JsonForm<F extends AnyField['~field'], P extends Purpose, Kind = Tag<F['traits'], 'kind'>> = Kind extends 'json'
  ? F[P extends 'read' ? 'value' : 'input']
  : Kind extends 'int' | 'float'
    ? number
    : Kind extends 'boolean'
      ? boolean
      : Kind extends 'enum'
        ? [F['value']] extends [string]
          ? F['value']
          : string
        : [Kind, P] extends ['bigint' | 'decimal', 'write' | 'patch']
          ? string | number
          : string

type ValueSchema<F extends AnyField['~field'], P extends Purpose> = z.ZodType<
  'kind:password' extends F['traits'] ? string : F['value'],
  P extends 'read' ? JsonForm<F, P> : [F['sent']] extends [never] ? JsonForm<F, P> : Exclude<F['sent'], undefined>
>

type FieldSchema<
  F extends AnyField['~field'],
  P extends Purpose,
  Schema extends z.core.SomeType = 'nullable' extends F['traits']
    ? z.ZodNullable<ValueSchema<F, P>>
    : ValueSchema<F, P>,
> = P extends 'read'
  ? Schema
  : P extends 'patch'
    ? z.ZodOptional<Schema>
    : 'role:discriminator' extends F['traits']
      ? z.ZodOptional<Schema>
      : 'optional' extends F['traits']
        ? z.ZodDefault<Schema>
        : 'nullable' extends F['traits']
          ? z.ZodOptional<Schema>
          : Schema

type IsOrInherits<M extends AnyModel, Other extends AnyModel> = Other['~model']['name'] extends M['~model']['name']
  ? true
  : [FieldsWith<ShapeOf<Other>, 'role:discriminator'>] extends [never]
    ? false
    : keyof ShapeOf<Other> extends keyof ShapeOf<M>
      ? true
      : false

type KeysTo<M extends AnyModel, Holder extends AnyModel, K = RelationName<Holder>> = K extends keyof ShapeOf<Holder>
  ? [RelationOf<ShapeOf<Holder>[K]>['kind'], IsOrInherits<M, TargetOf<Holder, K>>] extends ['belongsTo', true]
    ? ForeignKeyOf<ShapeOf<Holder>, K>
    : never
  : never

type FirstOf<First, Otherwise> = [First] extends [never] ? Otherwise : First

/** The field of a nested row that its parent supplies. */
type SuppliedKey<M extends AnyModel, K extends keyof ShapeOf<M>> = RelationOf<ShapeOf<M>[K]>['kind'] extends
  | 'hasMany'
  | 'hasOne'
  ? FirstOf<RelationOf<ShapeOf<M>[K]>['key'], FirstOf<KeysTo<M, TargetOf<M, K>>, `${CamelCase<M['~model']['name']>}Id`>>
  : never

/** The fields of a new row that its included `belongsTo` relations supply. */
type OwnKeys<S, K> = K extends keyof S
  ? RelationOf<S[K]>['kind'] extends 'belongsTo'
    ? ForeignKeyOf<S, K>
    : never
  : never

type NestedOptions<O, Given> = (Given extends object ? Given : unknown) &
  (Given extends { rename: unknown }
    ? unknown
    : O extends { rename: infer Rule extends Strategy }
      ? { rename: Rule }
      : unknown)

type ReadRelation<M extends AnyModel, K extends keyof ShapeOf<M>, Row extends z.core.SomeType> =
  IsMany<M, K> extends true ? z.ZodArray<Row> : null extends MissingOf<M, K> ? z.ZodNullable<Row> : Row

type WriteRelation<M extends AnyModel, K extends keyof ShapeOf<M>, Row extends z.core.SomeType> =
  IsMany<M, K> extends true
    ? z.ZodOptional<z.ZodArray<Row>>
    : OwnKeys<ShapeOf<M>, K> extends infer Key
      ? [Key] extends [OptionalIn<ShapeOf<M>>]
        ? z.ZodOptional<Row>
        : Row
      : never

type RelationSchema<M extends AnyModel, P extends Purpose, O, K extends keyof ShapeOf<M>, Given> = Given extends {
  count: true
}
  ? z.ZodInt
  : P extends 'read'
    ? ReadRelation<M, K, Dto<TargetOf<M, K>, P, NestedOptions<O, Given>>>
    : WriteRelation<M, K, Dto<TargetOf<M, K>, P, NestedOptions<O, Given>, SuppliedKey<M, K>>>

type Included<O, Include = Option<O, 'include', unknown>> = {
  [K in keyof Include]-?: Include[K] extends true | object ? K : never
}[keyof Include]

type Kept<M extends AnyModel, P extends Purpose, O, Supplied> = Exclude<
  OpenField<M, P> & Listed<Option<O, 'only', string[]>>,
  Listed<Option<O, 'exclude'>> | Supplied | (P extends 'write' ? OwnKeys<ShapeOf<M>, Included<O>> : never)
>

type Member<M extends AnyModel, P extends Purpose, O, Supplied> = (
  | Kept<M, P, O, Supplied>
  | Included<O>
  | keyof Option<O, 'getters', unknown>
) &
  string

type OnWire<S, O, K extends string> = WireName<
  K,
  S extends { [Name in K]: AnyField } ? Tag<S[K]['~field']['traits'], 'alias'> : never,
  Option<O, 'rename', undefined>
>

type Entry<Table, K> = Table[K & keyof Table]

/** The shape of a DTO: a Zod schema for each name on the wire. */
export type DtoShape<M extends AnyModel, P extends Purpose, O = object, Supplied = never> = {
  [K in Member<M, P, O, Supplied> as OnWire<ShapeOf<M>, O, K>]: K extends keyof ShapeOf<M>
    ? ShapeOf<M>[K] extends AnyField
      ? FieldSchema<ShapeOf<M>[K]['~field'], P>
      : RelationSchema<M, P, O, K, Entry<Option<O, 'include'>, K>>
    : Entry<Option<O, 'getters'>, K>
}

type Renames<S, O, K> = K extends string ? (OnWire<S, O, K> extends K ? never : [OnWire<S, O, K>, K]) : never

/**
 * The DTO of a model for a purpose, with the options `O`. `z.input` of it is the JSON, and `z.output` has the
 * model's names and values.
 */
export type Dto<M extends AnyModel, P extends Purpose, O = object, Supplied = never> = [
  DtoShape<M, P, O, Supplied>,
  Renames<ShapeOf<M>, O, Member<M, P, O, Supplied>>,
] extends [infer S extends z.core.$ZodLooseShape, infer Names extends [string, string]]
  ? [Names] extends [never]
    ? z.ZodObject<S>
    : RenamedDto<S, Names>
  : never
