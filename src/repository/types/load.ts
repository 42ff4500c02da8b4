import type { AnyModel, IsMany, Merge, MissingOf, RelationName, ShapeOf, TargetOf } from '../../model/shape.js'
import type { OrderBy, Where } from './where.js'

/** How to load a relation to one row. */
export interface LoadOne<M extends AnyModel> {
  load?: Relations<M> | Record<string, { relation: RelationName<M> }>
  where?: Where<M>
  /** Loads soft-deleted rows too. */
  withDeleted?: boolean
}

/** How to load a relation to many rows. */
export interface LoadMany<M extends AnyModel> extends LoadOne<M> {
  orderBy?: OrderBy<M>
  /** The most rows for each parent. */
  limit?: number
  /** Loads the number of rows in their place. */
  count?: true
  /** Loads whether there are any rows, in their place. */
  exists?: true
}

type HowToLoad<M extends AnyModel, K extends keyof ShapeOf<M>> =
  IsMany<M, K> extends true ? LoadMany<TargetOf<M, K>> : LoadOne<TargetOf<M, K>>

type Relations<M extends AnyModel> = { [K in RelationName<M>]?: boolean | HowToLoad<M, K> }

/** A relation that is loaded under a name of the caller's. */
type Renamed<M extends AnyModel, Name, How> = Name extends keyof InstanceType<M>
  ? never
  : How extends { relation: infer K extends RelationName<M> }
    ? { relation: K } & HowToLoad<M, K> & OnlyOptions<M, K, Omit<How, 'relation'>>
    : { relation: RelationName<M> }

// A type argument may have keys beyond those of its constraint, so each of its own keys is looked at.
type OnlyRelations<M extends AnyModel, L> = {
  [K in keyof L]: K extends keyof ShapeOf<M>
    ? ShapeOf<M>[K] extends { '~field': unknown }
      ? never
      : OnlyOptions<M, K, L[K]>
    : Renamed<M, K, L[K]>
}

type OnlyOptions<M extends AnyModel, K extends keyof ShapeOf<M>, How> = How extends object
  ? {
      [Option in keyof How]: Option extends 'load'
        ? OnlyRelations<TargetOf<M, K>, How[Option]>
        : Option extends (IsMany<M, K> extends true ? keyof LoadMany<M> : keyof LoadOne<M>)
          ? unknown
          : never
    }
  : How

/** The relations to load with a model's rows. As a constraint, `L extends Load<M, L>` also refuses misspelt keys. */
export type Load<M extends AnyModel, L = NoLoad> = Relations<M> & OnlyRelations<M, L>

/** A load of no relations. */
export type NoLoad = Record<never, never>

type Related<M extends AnyModel, How> = Row<M, How extends { load: infer Inner } ? Inner : NoLoad>

type Loaded<M extends AnyModel, K extends keyof ShapeOf<M>, How> = How extends false | undefined
  ? undefined
  : How extends { count: true }
    ? number
    : How extends { exists: true }
      ? boolean
      : IsMany<M, K> extends true
        ? Related<TargetOf<M, K>, How>[]
        : Related<TargetOf<M, K>, How> | MissingOf<M, K> | (How extends { where: object } ? null : never)

/** A row of a model, with the relations in `L`: `Row<typeof Author, { books: true }>`. */
export type Row<M extends AnyModel, L = NoLoad> = [keyof L] extends [never]
  ? InstanceType<M>
  : InstanceType<M> & {
      -readonly [K in keyof L as L[K] extends false ? never : K]: Loaded<
        M,
        (L[K] extends { relation: infer Name } ? Name : K) & keyof ShapeOf<M>,
        L[K]
      >
    }

/** A row with a repository's default load, and a call's own laid over it. */
export type RowWith<M extends AnyModel, Default, L> = Row<M, [keyof Default] extends [never] ? L : Merge<Default, L>>
