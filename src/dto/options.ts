import type { z } from 'zod'
import type { RowMethods } from '../model/row.js'
import type {
  AnyModel,
  FieldName,
  FieldsWith,
  IsMany,
  RelationName,
  RelationOf,
  ShapeOf,
  TargetOf,
} from '../model/shape.js'
import type { Sendable } from './sendable.js'
import type { Strategy } from './wire-names.js'

/** What a DTO is for. */
export type Purpose = 'read' | 'write' | 'patch'

interface Barred {
  read: 'hidden'
  write: 'locked'
  patch: 'locked' | 'role:discriminator'
}

/** The fields that their marks let into a DTO. */
export type OpenField<M extends AnyModel, P extends Purpose> = Exclude<FieldName<M>, FieldsWith<ShapeOf<M>, Barred[P]>>

type Unmarked<S, P extends Purpose, K> = K extends keyof S
  ? Barred[P] extends RelationOf<S[K]>['traits']
    ? never
    : K
  : never
/** The relations that their marks let into a DTO. */
export type OpenRelation<M extends AnyModel, P extends Purpose> = P extends 'patch'
  ? never
  : Unmarked<ShapeOf<M>, P, RelationName<M>>

type GetterName<
  M extends AnyModel,
  K = Exclude<keyof InstanceType<M>, keyof ShapeOf<M> | keyof RowMethods>,
> = K extends keyof InstanceType<M> ? (InstanceType<M>[K] extends (...args: never) => unknown ? never : K) : never

type Count<M extends AnyModel, P extends Purpose, K extends keyof ShapeOf<M>> = [P, IsMany<M, K>] extends ['read', true]
  ? { readonly count: true }
  : never

/** The options of a DTO. Fields, relations and getters go by their names in the model. */
export interface DtoOptions<M extends AnyModel, P extends Purpose = Purpose> {
  /** Its name in OpenAPI: `AuthorRead`, `AuthorWrite` or `AuthorPatch` unless given. */
  readonly name?: string
  /** Fields to leave out. */
  readonly exclude?: readonly FieldName<M>[]
  /** The only fields to keep. */
  readonly only?: readonly OpenField<M, P>[]
  /** Relations to nest: each `true`, options of its own, or `{ count: true }` for one that is loaded as a count. */
  readonly include?: {
    readonly [K in OpenRelation<M, P>]?: boolean | DtoOptions<TargetOf<M, K>, P> | Count<M, P, K>
  }
  /** Getters of the model's class to send, each with a schema for its value. Only a read DTO has them. */
  readonly getters?: P extends 'read'
    ? { readonly [K in GetterName<M> & keyof InstanceType<M>]?: z.core.$ZodType }
    : never
  /** Names on the wire: one by one, or by a strategy, which included relations follow too. */
  readonly rename?: Strategy | { readonly [K in (keyof ShapeOf<M> | GetterName<M>) & string]?: string }
  /** Refuses unknown keys, in included relations too. Read-only and private ones are still ignored. */
  readonly strict?: boolean
}

type OnlyKeys<Given, Known> = Given extends string ? unknown : { [K in Exclude<keyof Given, Known>]: never }

type ExactInclude<M extends AnyModel, P extends Purpose, Include> = {
  [K in keyof Include]: K extends OpenRelation<M, P> & keyof ShapeOf<M>
    ? Include[K] extends { count: true }
      ? Count<M, P, K> & OnlyKeys<Include[K], 'count'>
      : Exactly<TargetOf<M, K>, P, Include[K]>
    : never
}

type ExactGetters<M extends AnyModel, Getters> = {
  [K in keyof Getters]: K extends GetterName<M> & keyof InstanceType<M>
    ? [InstanceType<M>[K]] extends [Sendable<z.output<Getters[K]>>]
      ? unknown
      : never
    : never
}

/** Refuses what a constraint alone lets through: unknown keys at any depth, and a getter that its schema does not fit. */
export type Exactly<M extends AnyModel, P extends Purpose, O, Extra = never> = {
  [K in keyof O]: K extends 'include'
    ? ExactInclude<M, P, O[K]>
    : K extends 'getters'
      ? ExactGetters<M, O[K]>
      : K extends 'rename'
        ? OnlyKeys<O[K], keyof ShapeOf<M> | GetterName<M>>
        : K extends keyof UncheckedOptions | Extra
          ? unknown
          : never
}

/** The options, for code that knows its model only at run time. */
export interface UncheckedOptions {
  readonly name?: string | undefined
  readonly exclude?: readonly string[] | undefined
  readonly only?: readonly string[] | undefined
  readonly include?: Readonly<Record<string, boolean | UncheckedOptions | { count: true } | undefined>> | undefined
  readonly getters?: Readonly<Record<string, z.ZodType>> | undefined
  readonly rename?: Strategy | Readonly<Record<string, string | undefined>> | undefined
  readonly strict?: boolean | undefined
}
