import type { Kysely } from 'kysely'
import { Engine, type TransactionOptions } from '../database/engine.js'
import type { Operation } from '../database/operation.js'
import { defaultBind, type EngineOptions } from '../database/options.js'
import { createQuery } from '../database/query/create-query.js'
import type { Tables } from '../database/query/tables.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError, QueryError } from '../errors/usage-errors.js'
import { Catalog } from '../model/catalog.js'
import type { AnyModel } from '../model/shape.js'
import type { SchemaOptions } from '../model/table-plan.js'
import { type Internals, internalsKey } from './internals.js'
import type { Jobs } from './job-queue.js'
import { queryGuard } from './query-guard.js'
import { Repository } from './repository.js'
import { type RepositoryClass, readDefaults } from './repository-class.js'
import { Store } from './store.js'
import type { Load, NoLoad } from './types/load.js'
import type { Mode, RepositoryDefaults, Result } from './types/options.js'

/** Where the database is, and which models it holds. */
export interface ConnectOptions<Models extends readonly AnyModel[] = readonly AnyModel[]>
  extends EngineOptions,
    SchemaOptions {
  /** Every model, the children of a hierarchy and the links of a `manyToMany` included. */
  readonly models: Models
}

const optionNames: readonly string[] = Object.keys({
  url: true,
  models: true,
  binds: true,
  replicas: true,
  poolSize: true,
  acquireTimeout: true,
  connectTimeout: true,
  idleTimeout: true,
  preparedStatements: true,
  busyTimeout: true,
  durability: true,
  onQuery: true,
  naming: true,
  columnTypes: true,
} satisfies Record<keyof ConnectOptions, true>)

/** Checks the options and the models, and opens nothing. */
export function createStore(options: ConnectOptions): Store {
  checkOptionNames('The database', options, optionNames)
  const catalog = new Catalog(options.models, options)
  const engine = new Engine(options, (bind, hint) => catalog.describeConstraint(bind, hint))
  const astray = catalog.models.find(({ bind }) => !engine.bindNames.includes(bind))
  if (astray) {
    throw new ConfigError(
      'unknown_bind',
      `${astray.name} lives in the database "${astray.bind}". Give its URL in the option "binds".`,
    )
  }
  return new Store(engine, catalog)
}

// Kysely is invariant in its tables. Behind `infer`, a database of some models can still be passed where any is taken.
type Query<Models> = [Models] extends [infer M extends AnyModel] ? Kysely<Tables<M>> : never

/** A connection to an app's databases. `connect` gives one, and `connectSync` one whose calls return no promises. */
export class Database<out Models extends AnyModel = AnyModel, InMode extends Mode = 'async'> {
  /** @internal */
  readonly [internalsKey]: Internals
  readonly #store: Store
  readonly #mode: Mode
  readonly #repositories = new Map<unknown, unknown>()
  readonly #queries = new Map<string, unknown>()
  #sync: SyncDatabase<Models> | undefined

  /** @internal */
  constructor(source: ConnectOptions | Store, mode: Mode = 'async') {
    this.#store = source instanceof Store ? source : createStore(source)
    this.#mode = mode
    const { engine, catalog, scopes } = this.#store
    const useJobs = (jobs: Jobs): void => {
      this.#store.jobs = jobs
    }
    this[internalsKey] = {
      engine,
      catalog,
      scopes,
      useJobs,
      async open() {
        catalog.checkSettings()
        await engine.open()
      },
    }
  }

  /** The repository of a model, with defaults for all of its calls where given. */
  repository<M extends AnyModel, const L extends Load<M, L> = NoLoad>(
    model: M,
    defaults?: RepositoryDefaults<M, L>,
  ): Repository<M, L, InMode>
  /** The one instance of a class that extends `Repository.of(Model)`. */
  repository<Instance>(custom: RepositoryClass<Instance, InMode>): Instance
  repository(given: AnyModel | RepositoryClass<unknown, Mode>, defaults?: unknown): unknown {
    if (defaults !== undefined) return this.#make(given, defaults)
    const repository = this.#repositories.get(given) ?? this.#make(given)
    this.#repositories.set(given, repository)
    return repository
  }

  /** The one instance of a class that extends `Service.of(Model)`. */
  service<Instance>(service: RepositoryClass<Instance, InMode>): Instance {
    return this.repository(service)
  }

  /** Runs `work` whole or not at all. Every call made in it joins the transaction; one inside another is a savepoint. */
  transaction<T>(
    work: () => InMode extends 'sync' ? T : T | Promise<T>,
    options?: TransactionOptions,
  ): Result<InMode, T> {
    const { engine } = this.#store
    return (this.#mode === 'sync' ? engine.transactionSync(work, options) : engine.transaction(work, options)) as never
  }

  /** The app's jobs, for code that is given only its database: a service's hooks, a provider or a guard. */
  get jobs(): Jobs {
    return this.#store.jobs
  }

  /** Calls `work` with the request's row scopes lifted, for it and all that it starts. */
  unscoped<T>(work: () => T): T {
    return this.#store.scopes.run(undefined, work)
  }

  /** Calls `listener` once the caller's transaction or request has committed, and never if it rolls back. */
  afterCommit(listener: () => unknown): void {
    this.#store.engine.afterCommit(listener)
  }

  /** Kysely on the main database, typed by the models' tables and columns. It joins the caller's transaction. */
  get query(): Query<Models> {
    return this.queryOn(defaultBind)
  }

  /** Like `query`, on one of the databases in `binds`. */
  queryOn(bind: string): Query<Models> {
    const query =
      this.#queries.get(bind) ??
      createQuery(this.#store.engine, this.#store.catalog, bind, [queryGuard(this.#store, bind)])
    this.#queries.set(bind, query)
    return query as Query<Models>
  }

  /** Like `query`, typed by these models and on their database. It suits code that has a `Database` of any models. */
  queryFor<Given extends [AnyModel, ...AnyModel[]]>(...models: Given): Query<Given[number]> {
    const [bind = defaultBind, other] = new Set(models.map((model) => this.#store.catalog.get(model).bind))
    if (other === undefined) return this.queryOn(bind) as never
    throw new QueryError('across_binds', `One query cannot reach both of the databases "${bind}" and "${other}".`)
  }

  /** Creates the models' tables that do not exist yet. It never changes one that does. */
  createAll(): Result<InMode, void> {
    const { engine, catalog, bind } = this.#store
    function* create(): Operation<void> {
      for (const name of engine.bindNames) {
        yield* bind(name).dialect.createTables(
          name,
          catalog.tables.filter((table) => table.bind === name),
        )
      }
    }
    return (this.#mode === 'sync' ? engine.runSync(create()) : engine.run(create())) as never
  }

  /**
   * The same database without promises, on SQLite. In a request or transaction it first waits for the writer, and
   * keeps it to the end, so its calls are part of that unit of work.
   */
  async sync(): Promise<SyncDatabase<Models>> {
    await this.#store.engine.reserveWriter()
    this.#sync ??= new Database(this.#store, 'sync')
    return this.#sync
  }

  /** Closes every connection. The async form first lets running transactions finish. */
  close(): Result<InMode, void> {
    const { engine } = this.#store
    return (this.#mode === 'sync' ? engine.closeSync() : engine.close()) as never
  }

  #make(given: AnyModel | RepositoryClass<unknown, Mode>, defaults?: unknown): unknown {
    const context = { db: this, store: this.#store, mode: this.#mode }
    if (typeof given !== 'function' || !('~of' in given)) {
      this.#store.catalog.get(given)
      return new Repository({ ...context, model: given, defaults: readDefaults(defaults) })
    }
    const { model, defaults: own, mode } = given['~of']
    this.#store.catalog.get(model)
    if (mode !== this.#mode) {
      const advice = mode === 'sync' ? 'Get it from connectSync or db.sync()' : 'Declare it with { sync: true }'
      throw new ConfigError('wrong_mode', `${given.name} is ${mode}, but this database is ${this.#mode}. ${advice}.`)
    }
    return new given({ ...context, model, defaults: { ...own, ...readDefaults(defaults) } })
  }
}

/** A database whose calls return no promises. Kysely has no such form, so `query` still does. */
export type SyncDatabase<Models extends AnyModel = AnyModel> = Database<Models, 'sync'>
