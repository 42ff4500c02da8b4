import { AthanorError } from '../errors/athanor-error.js'
import { ConfigError } from '../errors/usage-errors.js'
import { callListener } from './call-listener.js'
import { type ConstraintLookup, constraintError } from './constraint-error.js'
import { type DatabaseUrl, parseUrls } from './dialects/database-url.js'
import { openDriver, openDriverSync } from './dialects/open-driver.js'
import type { Driver, DriverTransaction } from './driver.js'
import { commitFailure } from './driver-failures.js'
import type { Eventually, Flow } from './flow.js'
import type { Interrupter } from './interrupter.js'
import type { Outcome, Statement } from './operation.js'
import type { ConnectionSettings, EngineOptions } from './options.js'

/** What one request, job or lone transaction has asked of the databases so far. */
export class Usage {
  readonly stats = { queries: 0, ms: 0 }
  /** The calls that wait on a database now. */
  running = 0
  lastActive = 0
  wrote = false
  /** It keeps to one replica, so that a later read never shows an earlier state. */
  replica: number | undefined
  /** Only work that has a time limit pays for one. */
  interrupter: Interrupter | undefined

  finish(started: number, ms: number): void {
    this.running--
    this.lastActive = started + ms
    this.stats.ms += ms
  }
}

/** One named database: its primary and replicas. Every statement passes here, to be timed and its error translated. */
export class Bind {
  readonly name: string
  readonly settings: ConnectionSettings
  readonly #url: DatabaseUrl
  readonly #replicaUrls: readonly DatabaseUrl[]
  readonly #onQuery: EngineOptions['onQuery']
  readonly #describe: ConstraintLookup | undefined
  readonly #replicas: Driver[] = []
  #primary: Driver | undefined
  #rotation = 0

  constructor(
    name: string,
    settings: ConnectionSettings,
    onQuery: EngineOptions['onQuery'],
    describe?: ConstraintLookup,
  ) {
    const { primary, replicas } = parseUrls(name, settings)
    this.name = name
    this.settings = settings
    this.#url = primary
    this.#replicaUrls = replicas
    this.#onQuery = onQuery
    this.#describe = describe
  }

  /** Whether it can be used without promises. */
  get synchronous(): boolean {
    return this.#url.synchronous
  }

  get primary(): Driver {
    if (this.#primary) return this.#primary
    throw new ConfigError('database_not_open', 'The database is not open. Wait for connect(), or for the app to start.')
  }

  requireSynchronous(): void {
    if (this.synchronous) return
    throw new ConfigError(
      'sync_unsupported',
      `Only SQLite can be used without promises, and the database "${this.name}" is ${this.#url.label}. ` +
        'Use connect(), and await each call.',
    )
  }

  async open(): Promise<void> {
    this.#primary = await openDriver(this.#url, this.settings)
    for (const url of this.#replicaUrls) this.#replicas.push(await openDriver(url, this.settings))
  }

  /** For tests: puts another driver in the place of the open primary's. */
  async wrapPrimary(wrap: (primary: Driver) => Promise<Driver>): Promise<void> {
    this.#primary = await wrap(this.primary)
  }

  openSync(): void {
    this.#primary = openDriverSync(this.#url, this.settings)
  }

  /** It can be opened again afterwards. Until then its closed primary refuses every call. */
  close(sync: boolean): Eventually<void>[] {
    return [this.#primary, ...this.#replicas.splice(0)].map((driver) => driver?.close(sync))
  }

  /** Runs a statement in the given transaction, or else on its own. */
  *execute(
    statement: Statement,
    values: unknown[],
    sync: boolean,
    usage: Usage | undefined,
    transaction?: DriverTransaction,
  ): Flow<Outcome> {
    const interrupter = usage?.interrupter
    interrupter?.throwIfInterrupted()
    const reads = statement.access === 'read'
    const replica = reads && !transaction && !usage?.wrote ? this.#replicaFor(usage) : undefined
    const driver = replica ?? this.primary
    const started = performance.now()
    let failed = false
    if (usage) {
      usage.running++
      if (!reads) usage.wrote = true
    }
    try {
      const outcome = transaction
        ? transaction.execute(statement, values, interrupter)
        : driver.execute(statement, values, sync, interrupter)
      return outcome instanceof Promise ? ((yield outcome) as Outcome) : outcome
    } catch (error) {
      failed = true
      const translated = this.#translate(error, statement.sql)
      throw statement.access === 'write' && !transaction ? commitFailure(translated) : translated
    } finally {
      const ms = performance.now() - started
      if (usage) {
        usage.stats.queries++
        usage.finish(started, ms)
      }
      const onQuery = this.#onQuery
      if (onQuery) {
        const event = {
          sql: statement.sql,
          bind: this.name,
          ms,
          replica: !!replica,
          inTransaction: !!transaction,
          failed,
        }
        callListener('onQuery', () => onQuery(event))
      }
    }
  }

  /** Begins or ends a transaction or savepoint. That takes time, but is not counted as a query. */
  *steer<T>(sql: string, usage: Usage, call: () => Eventually<T>): Flow<T> {
    const started = performance.now()
    usage.running++
    try {
      const result = call()
      return result instanceof Promise ? ((yield result) as T) : result
    } catch (error) {
      throw this.#translate(error, sql)
    } finally {
      usage.finish(started, performance.now() - started)
    }
  }

  #translate(error: unknown, sql: string): Error {
    if (error instanceof AthanorError) return error
    const failure = this.primary.explain(error, sql)
    if (failure instanceof Error) return failure
    const { kind, table, constraint, columns } = failure
    return constraintError(
      failure,
      this.#describe?.(this.name, { table, constraint, columns, duplicate: kind === 'duplicate' }),
    )
  }

  #replicaFor(usage: Usage | undefined): Driver | undefined {
    const count = this.#replicas.length
    if (count === 0) return undefined
    const turn = usage?.replica ?? this.#rotation++
    if (usage) usage.replica = turn
    return this.#replicas[turn % count]
  }
}
