import type { FieldSpec } from './field.js'
import type { RelationKind } from './relation.js'

/** A model's fields and relations, by name. */
// biome-ignore lint/suspicious/noExplicitAny: a tighter constraint would resolve the thunks, and break circular relations
export type Shape = Record<string, any>

/** Any field. */
export interface AnyField {
  readonly '~field': { value: unknown; input: unknown; traits: string; sent: unknown }
  /** @internal */
  readonly '~spec': FieldSpec
}

/** Any model class. Take a model as `M extends AnyModel`. */
export interface AnyModel {
  new (values: never): object
  readonly '~model': { name: string; shape: Shape; table: string }
}

/** The fields and relations of a model. */
export type ShapeOf<M extends AnyModel> = M['~model']['shape']

/** The names of a shape's fields. */
export type FieldsIn<S> = { [K in keyof S]: S[K] extends { '~field': unknown } ? K : never }[keyof S] & string

/** The names of a model's fields. */
export type FieldName<M extends AnyModel> = FieldsIn<ShapeOf<M>>

/** The names of a model's relations. */
export type RelationName<M extends AnyModel> = Exclude<keyof ShapeOf<M> & string, FieldName<M>>

/** The tags of a field. */
export type TraitsOf<F> = F extends { '~field': { traits: infer Traits } } ? Traits : never

/** The names of a shape's fields that have any of some tags. */
export type FieldsWith<S, Trait> = {
  [K in keyof S]: [Extract<TraitsOf<S[K]>, Trait>] extends [never] ? never : K
}[keyof S] &
  string

/** `null` for a nullable field. */
export type NullOf<F> = 'nullable' extends TraitsOf<F> ? null : never

/** What a row holds in a field. */
export type ValueOf<F> = F extends { '~field': { value: infer Value } } ? Value | NullOf<F> : never

/** What a repository takes for a field. */
export type InputOf<F> = F extends { '~field': { input: infer Input } } ? Input | NullOf<F> : never

/** What is known of the relation that a thunk gives. */
export type RelationOf<Thunk> = Thunk extends () => {
  '~relation': infer R extends { kind: RelationKind; target: AnyModel; key: string; traits: string }
}
  ? R
  : never

/** The model at the far end of a relation. */
export type TargetOf<M extends AnyModel, K extends keyof ShapeOf<M>> = RelationOf<ShapeOf<M>[K]>['target']

/** Whether a relation gives a list. */
export type IsMany<M extends AnyModel, K extends keyof ShapeOf<M>> = RelationOf<ShapeOf<M>[K]>['kind'] extends
  | 'hasMany'
  | 'manyToMany'
  ? true
  : false

/** The field that holds the foreign key of the `belongsTo` named `K`. */
export type ForeignKeyOf<S, K extends keyof S> = [RelationOf<S[K]>['key']] extends [never]
  ? `${K & string}Id`
  : RelationOf<S[K]>['key']

/** `null` where a relation to one row may find none: a `hasOne`, a nullable key, or a target that can go unchecked. */
export type MissingOf<M extends AnyModel, K extends keyof ShapeOf<M>> =
  | (RelationOf<ShapeOf<M>[K]>['kind'] extends 'belongsTo' ? NullOf<ShapeOf<M>[ForeignKeyOf<ShapeOf<M>, K>]> : null)
  | ([FieldsWith<ShapeOf<TargetOf<M, K>>, 'role:deletedAt' | 'inheritance:concrete'>] extends [never] ? never : null)
  | ('~query' extends keyof TargetOf<M, K> ? null : never)

/** The values of a shape's fields. */
export type Values<S> = { -readonly [K in FieldsIn<S>]: ValueOf<S[K]> }

/** The fields that a new row may leave out. */
export type OptionalIn<S> = FieldsWith<S, 'nullable' | 'optional'>

/** The fields of a new row. */
export type NewValues<S> = { [K in Exclude<FieldsIn<S>, OptionalIn<S>>]: InputOf<S[K]> } & {
  [K in OptionalIn<S>]?: InputOf<S[K]> | undefined
}

/** A shape with another laid over it. */
export type Merge<Under, Over> = [keyof Under & keyof Over] extends [never]
  ? Under & Over
  : Omit<Under, keyof Over> & Over
