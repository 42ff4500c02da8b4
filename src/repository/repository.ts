import type { Operation } from '../database/operation.js'
import { QueryError } from '../errors/usage-errors.js'
import type { AnyModel, FieldName } from '../model/shape.js'
import { Calls } from './calls.js'
import type { Database } from './database.js'
import { type RepositoryClass, repositoryClass } from './repository-class.js'
import type { Store } from './store.js'
import type { Changes, FieldChanges, Key, KeyFields, NewRow, WholeChanges, WholeRow } from './types/input.js'
import type { Load, NoLoad, Row, RowWith } from './types/load.js'
import type {
  AggregateOptions,
  Aggregates,
  BulkOptions,
  CursorPage,
  DeleteOptions,
  GetOptions,
  ListOptions,
  LoadOption,
  MatchOptions,
  Mode,
  OffsetPage,
  PageOptions,
  RepositoryDefaults,
  Result,
  Selected,
  SelectOptions,
  StreamOptions,
  UpdateOptions,
} from './types/options.js'
import type { Where } from './types/where.js'
import type { Hooks, View } from './view.js'

/** What a database gives the repositories that it makes. A subclass's constructor passes it on to `super`. */
export interface RepositoryContext {
  readonly model: AnyModel
  /** @internal */
  readonly db: unknown
  /** @internal */
  readonly store: Store
  /** @internal */
  readonly mode: Mode
  /** @internal */
  readonly defaults: Readonly<Record<string, unknown>>
  /** @internal */
  readonly hooks?: () => Hooks
}

/**
 * Reads and writes the rows of one model. `db.repository(Model)` gives one, and `Repository.of(Model)` a class to extend.
 * It keeps nothing between calls. Each call joins the transaction that it is made in, and each write is all or nothing.
 */
export class Repository<M extends AnyModel, Default = NoLoad, InMode extends Mode = 'async'> {
  /** The model class. */
  readonly model: M
  /** The database that made it. */
  protected readonly db: Database<M, InMode>
  readonly #context: RepositoryContext
  #made: Calls | undefined

  constructor(context: RepositoryContext) {
    this.model = context.model as M
    this.db = context.db as Database<M, InMode>
    this.#context = context
  }

  /** A class to extend with methods of your own, and give to `db.repository`. With `sync`, it is for `connectSync`. */
  static of<M extends AnyModel, const L extends Load<M, L> = NoLoad, Sync extends boolean = false>(
    model: M,
    defaults?: RepositoryDefaults<M, L> & { readonly sync?: Sync },
  ): RepositoryClass<Repository<M, L, Sync extends true ? 'sync' : 'async'>, Sync extends true ? 'sync' : 'async'> {
    return repositoryClass(Repository, model, defaults)
  }

  /** The row with a key, or else `NotFoundError`. */
  get<const L extends Load<M, L> = NoLoad>(
    key: Key<M>,
    options?: GetOptions<L>,
  ): Result<InMode, RowWith<M, Default, L>> {
    return this.#run((calls) => calls.get(key, options))
  }

  /** The one row that matches, or else `NotFoundError` or `MultipleRowsError`. */
  getOne<const L extends Load<M, L> = NoLoad>(
    where: Where<M>,
    options?: GetOptions<L>,
  ): Result<InMode, RowWith<M, Default, L>> {
    return this.#run((calls) => calls.getOne(where, options, true))
  }

  /** The one row that matches, or null. Several are a `MultipleRowsError`. */
  getOneOrNull<const L extends Load<M, L> = NoLoad>(
    where: Where<M>,
    options?: GetOptions<L>,
  ): Result<InMode, RowWith<M, Default, L> | null> {
    return this.#run((calls) => calls.getOne(where, options, false))
  }

  /** Whether any row matches. */
  exists(where: Where<M>, options?: { readonly withDeleted?: boolean }): Result<InMode, boolean> {
    return this.#run((calls) => calls.exists(where, options))
  }

  /** The rows that match, in order. */
  list<const L extends Load<M, L> = NoLoad>(options?: ListOptions<M, L>): Result<InMode, RowWith<M, Default, L>[]> {
    return this.#run((calls) => calls.list(options))
  }

  /** A page of the rows that match, and how many match in all. `limit` comes back as null where none was given. */
  listAndCount<const L extends Load<M, L> = NoLoad, Limit extends number | undefined = undefined>(
    options?: ListOptions<M, L> & { readonly limit?: Limit },
  ): Result<InMode, OffsetPage<RowWith<M, Default, L>, Limit extends number ? number : null>> {
    return this.#run((calls) => calls.listAndCount(options))
  }

  /** How many rows match. It takes the options of `list`, and counts every page. */
  count(options?: ListOptions<M>): Result<InMode, number> {
    return this.#run((calls) => calls.count(options))
  }

  /** The page after a cursor. Unlike an offset, it skips and repeats no row when others are added or deleted. */
  page<const L extends Load<M, L> = NoLoad>(
    options: PageOptions<M, L>,
  ): Result<InMode, CursorPage<RowWith<M, Default, L>>> {
    return this.#run((calls) => calls.page(options))
  }

  /** Every row that matches, with only one batch in memory at a time. */
  stream<const L extends Load<M, L> = NoLoad>(
    options?: StreamOptions<M, L>,
  ): InMode extends 'sync' ? Generator<RowWith<M, Default, L>, void> : AsyncGenerator<RowWith<M, Default, L>, void> {
    const { mode, store } = this.#context
    const batches = this.#calls().batches(options)
    // The rows may be read from anywhere, such as a socket's callback, and must stay in the scopes of this call.
    const scopes = store.scopes.get()
    const scoped = <T>(read: () => T): T => store.scopes.run(scopes, read)
    function* rowsSync(): Generator<unknown> {
      while (!batches.done) yield* scoped(() => store.engine.runSync(batches.next()))
    }
    async function* rows(): AsyncGenerator<unknown> {
      while (!batches.done) for (const row of await scoped(() => store.engine.run(batches.next()))) yield row
    }
    return (mode === 'sync' ? rowsSync() : rows()) as never
  }

  /** Some fields of the rows that match, as plain objects. */
  select<const Name extends FieldName<M>>(
    fields: readonly Name[],
    options?: SelectOptions<M>,
  ): Result<InMode, Selected<M, Name>[]> {
    return this.#run((calls) => calls.select(fields, options))
  }

  /** The count, and any sums, averages, least and greatest values, of the rows that match or of each group of them. */
  aggregate<const Options extends AggregateOptions<M>>(options: Options): Result<InMode, Aggregates<M, Options>> {
    return this.#run((calls) => calls.aggregate(options))
  }

  /** Adds a row, and any related rows that are nested in it. */
  add<const L extends Load<M, L> = NoLoad>(
    row: NewRow<M>,
    options?: LoadOption<L>,
  ): Result<InMode, RowWith<M, Default, L>> {
    return this.#run((calls) => calls.add(row, options))
  }

  /** Adds any number of rows, and gives them in the same order. */
  addMany<const L extends Load<M, L> = NoLoad>(
    rows: readonly NewRow<M>[],
    options?: LoadOption<L>,
  ): Result<InMode, RowWith<M, Default, L>[]> {
    return this.#run((calls) => calls.addMany(rows, options))
  }

  /** The row that has these values in the fields of `on`, added first where there is none. It is free of races. */
  getOrCreate<const L extends Load<M, L> = NoLoad>(
    row: NewRow<M>,
    options?: MatchOptions<M, L>,
  ): Result<InMode, { row: RowWith<M, Default, L>; created: boolean }> {
    return this.#run((calls) => calls.getOrCreate(row, options))
  }

  /** Sets the given fields on the row that matches on `on`, or else adds it. It is free of races. */
  upsert<const L extends Load<M, L> = NoLoad>(
    row: NewRow<M> | WholeRow<M>,
    options?: MatchOptions<M, L>,
  ): Result<InMode, RowWith<M, Default, L>> {
    return this.#run((calls) => calls.upsert(row, options))
  }

  /** Upserts any number of rows, and gives them in the same order. */
  upsertMany<const L extends Load<M, L> = NoLoad>(
    rows: readonly (NewRow<M> | WholeRow<M>)[],
    options?: MatchOptions<M, L>,
  ): Result<InMode, RowWith<M, Default, L>[]> {
    return this.#run((calls) => calls.upsertMany(rows, options))
  }

  /** Changes the row with a key and gives it, or else `NotFoundError`. */
  update<const L extends Load<M, L> = NoLoad>(
    key: Key<M>,
    changes: Changes<M> | WholeChanges<M>,
    options?: UpdateOptions<L>,
  ): Result<InMode, RowWith<M, Default, L>> {
    return this.#run((calls) => calls.update(key, changes, options))
  }

  /** Makes each entry's changes to the row whose key it holds. If one is missing, none is changed. */
  updateMany<const L extends Load<M, L> = NoLoad>(
    rows: readonly (KeyFields<M> & (Changes<M> | WholeChanges<M>))[],
    options?: LoadOption<L>,
  ): Result<InMode, RowWith<M, Default, L>[]> {
    return this.#run((calls) => calls.updateMany(rows, options))
  }

  /** Changes the rows that match, and gives their number. */
  updateWhere(
    where: Where<M>,
    changes: FieldChanges<M>,
    options?: BulkOptions & { readonly withDeleted?: boolean },
  ): Result<InMode, number> {
    return this.#run((calls) => calls.updateWhere(where, changes, options))
  }

  /** Deletes the row with a key and gives it, or else `NotFoundError`. */
  delete(key: Key<M>, options?: DeleteOptions & { readonly version?: number | undefined }): Result<InMode, Row<M>> {
    return this.#run((calls) => calls.delete(key, options))
  }

  /** Deletes the rows with any of some keys, and gives how many there were. */
  deleteMany(keys: readonly Key<M>[], options?: DeleteOptions): Result<InMode, number> {
    return this.#run((calls) => calls.deleteMany(keys, options))
  }

  /** Deletes the rows that match, and gives their number. */
  deleteWhere(where: Where<M>, options?: BulkOptions & DeleteOptions): Result<InMode, number> {
    return this.#run((calls) => calls.deleteWhere(where, options))
  }

  /** Brings back a row that was soft-deleted. */
  restore<const L extends Load<M, L> = NoLoad>(
    key: Key<M>,
    options?: LoadOption<L>,
  ): Result<InMode, RowWith<M, Default, L>> {
    return this.#run((calls) => calls.restore(key, options))
  }

  // Made at the first call, by when a subclass's constructor has set up its hooks.
  #calls(): Calls {
    if (this.#made) return this.#made
    const { store, model, defaults, hooks } = this.#context
    const { where, statement } = defaults as Pick<View, 'where' | 'statement'>
    const info = store.catalog.get(model)
    if (statement && info.inheritance && info.inheritance !== 'single') {
      throw new QueryError(
        'invalid_option',
        `${info.name} is kept in several tables, so no one statement can stand in for them.`,
      )
    }
    this.#made = new Calls({ store, model: info, where, statement, hooks: hooks?.() }, defaults)
    return this.#made
  }

  /** The public methods give the type of the result, which follows from their arguments alone. */
  #run(start: (calls: Calls) => Operation<unknown>): never {
    const { mode, store } = this.#context
    if (mode === 'sync') return store.engine.runSync(start(this.#calls())) as never
    try {
      return store.engine.run(start(this.#calls())) as never
    } catch (error) {
      return Promise.reject(error) as never
    }
  }
}
