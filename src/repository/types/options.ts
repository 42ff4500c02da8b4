import type { Kysely, OperationNodeSource } from 'kysely'
import type { Tables } from '../../database/query/tables.js'
import type { AnyModel, FieldName, FieldsWith, ShapeOf, ValueOf } from '../../model/shape.js'
import type { Load } from './load.js'
import type { ComparableName, OrderBy, Where } from './where.js'

/** Whether a repository answers with promises. */
export type Mode = 'async' | 'sync'

/** A value, as a promise of it unless the mode is `sync`. */
export type Result<InMode extends Mode, T> = InMode extends 'sync' ? T : Promise<T>

/** What every call of one repository starts from. */
export interface RepositoryDefaults<M extends AnyModel, L = Load<M>> {
  /** Relations that its rows always come with. A call's own `load` is laid over it. */
  readonly load?: L
  /** Rows outside this are neither read nor changed. */
  readonly where?: Where<M>
  /** The order of a call that gives none. */
  readonly orderBy?: OrderBy<M>
  /** A select of the model's columns to read in place of its table. Rows outside it are not changed either. */
  readonly statement?: (db: Kysely<Tables<M>>) => OperationNodeSource
}

/** A lock on the rows that are read, held until the transaction ends. `true` is `{ mode: 'update', onLocked: 'wait' }`. */
export type LockOption = boolean | { readonly mode?: 'update' | 'share'; readonly onLocked?: 'wait' | 'skip' | 'fail' }

/** The options of a call that gives rows. */
export interface LoadOption<L> {
  readonly load?: L | undefined
}

/** The options of a call that finds one row. */
export interface GetOptions<L> extends LoadOption<L> {
  readonly lock?: LockOption | undefined
  /** Finds soft-deleted rows too. */
  readonly withDeleted?: boolean | undefined
}

/** Which rows a call is about. */
export interface FilterOptions<M extends AnyModel> {
  readonly where?: Where<M> | undefined
  /** Finds soft-deleted rows too. */
  readonly withDeleted?: boolean | undefined
}

/** Which rows a call is about, and in what order. */
export interface OrderOptions<M extends AnyModel> extends FilterOptions<M> {
  readonly orderBy?: OrderBy<M> | undefined
  readonly limit?: number | undefined
}

/** The options of `select`. */
export interface SelectOptions<M extends AnyModel> extends OrderOptions<M> {
  readonly offset?: number | undefined
}

/** The options of `list`, `listAndCount` and `count`. */
export interface ListOptions<M extends AnyModel, L = Load<M>> extends SelectOptions<M>, LoadOption<L> {
  readonly lock?: LockOption | undefined
}

/** The options of `page`. */
export interface PageOptions<M extends AnyModel, L = Load<M>> extends OrderOptions<M>, LoadOption<L> {
  readonly limit: number
  /** The `nextCursor` of the page before. Absent, null or empty for the first page. */
  readonly cursor?: string | null | undefined
}

/** The options of `stream`. */
export interface StreamOptions<M extends AnyModel, L = Load<M>> extends OrderOptions<M>, LoadOption<L> {
  /** How many rows are held at once: 1,000 unless given. */
  readonly batchSize?: number | undefined
}

/** The options of `update`. */
export interface UpdateOptions<L> extends LoadOption<L> {
  /** The version that the row must still have, or else `StaleVersionError`. */
  readonly version?: number | undefined
}

/** The options of `upsert` and `getOrCreate`. */
export interface MatchOptions<M extends AnyModel, L> extends LoadOption<L> {
  /** The unique fields that find the row: the key unless given. */
  readonly on?: readonly FieldName<M>[] | undefined
}

/** The options of a delete. */
export interface DeleteOptions {
  /** Removes the row even where the model has soft delete. */
  readonly permanently?: boolean | undefined
}

/** The options of a write by condition. */
export interface BulkOptions {
  /** Lets an empty condition touch every row. */
  readonly all?: boolean | undefined
}

/** One page by offset, with the number of rows on all pages. */
export interface OffsetPage<Item, Limit extends number | null = number> {
  items: Item[]
  total: number
  limit: Limit
  offset: number
}

/** One page by cursor. `nextCursor` is null on the last. */
export interface CursorPage<Item> {
  items: Item[]
  nextCursor: string | null
}

type NumericName<M extends AnyModel> = FieldsWith<ShapeOf<M>, 'number'>

/** What `aggregate` computes. The count is always given. */
export interface AggregateOptions<M extends AnyModel> extends FilterOptions<M> {
  readonly groupBy?: readonly ComparableName<M>[]
  readonly sum?: readonly NumericName<M>[]
  readonly avg?: readonly NumericName<M>[]
  readonly min?: readonly ComparableName<M>[]
  readonly max?: readonly ComparableName<M>[]
}

/** Some of a model's fields, as a plain object. */
export type Selected<M extends AnyModel, Name> = { [K in Name & keyof ShapeOf<M>]: ValueOf<ShapeOf<M>[K]> }

type Listed<Names> = Names extends readonly (infer Name)[] ? Name : never

type Figures<M extends AnyModel, Options> = { count: number } & {
  [Fn in keyof Options & ('sum' | 'avg' | 'min' | 'max')]: {
    [K in Listed<Options[Fn]> & keyof ShapeOf<M>]: (Fn extends 'avg' ? number : ValueOf<ShapeOf<M>[K]>) | null
  }
}

/** What `aggregate` gives. A figure is null where there is no value to compute it from. */
export type Aggregates<M extends AnyModel, Options> = Options extends { groupBy: infer Names }
  ? ({ group: Selected<M, Listed<Names>> } & Figures<M, Options>)[]
  : Figures<M, Options>
