import { ConfigError } from '../errors/usage-errors.js'
import { Bind } from './bind.js'
import { callListener } from './call-listener.js'
import type { ConstraintLookup } from './constraint-error.js'
import { type Bell, bellFor } from './dialects/bell.js'
import type { ServerInfo } from './dialects/server-info.js'
import { Executor } from './executor.js'
import { drive, driveAsync } from './flow.js'
import type { Operation } from './operation.js'
import { defaultBind, type EngineOptions, settingsByBind } from './options.js'
import { RolledBackDriver } from './rolled-back-driver.js'
import { Scope, type ScopeRules } from './scope.js'
import { Session } from './session.js'
import type { TransactionOptions } from './transaction-options.js'
import { UnitOfWork } from './unit-of-work.js'

export type { ConstraintLookup, TransactionOptions, UnitOfWork }

/** Runs operations on a set of named databases, each in the transaction that its caller is in. */
export class Engine {
  /** The names of the databases, `default` first. */
  readonly bindNames: readonly string[]
  readonly #binds = new Map<string, Bind>()
  readonly #rules: ScopeRules
  readonly #executor: Executor
  #opening: Promise<void> | undefined
  #closing: Promise<void> | undefined

  /** Checks the options, and opens nothing. */
  constructor(options: EngineOptions, describe?: ConstraintLookup) {
    for (const [name, settings] of settingsByBind(options)) {
      this.#binds.set(name, new Bind(name, settings, options.onQuery, describe))
    }
    this.bindNames = [...this.#binds.keys()]
    const main = this.#bind(defaultBind)
    const others = [...this.#binds.values()].filter((bind) => bind !== main)
    // The main database goes last: what it records, such as a job, then exists only if all the rest does.
    this.#rules = { commitOrder: [...others, main], stallTimeout: main.settings.acquireTimeout }
    this.#executor = new Executor(this.#rules, (name) => this.#bind(name))
  }

  /** Connects to every database. After a failure nothing is left open, and it can be called again. */
  open(): Promise<void> {
    this.#opening ??= this.#open()
    return this.#opening
  }

  openSync(): void {
    for (const bind of this.#binds.values()) bind.requireSynchronous()
    if (this.#opening) return
    try {
      for (const bind of this.#binds.values()) bind.openSync()
    } catch (error) {
      this.closeSync()
      throw error
    }
    this.#opening = Promise.resolve()
  }

  /** For tests: all that is done on a database from now on is rolled back when it closes. */
  async keepNothing(): Promise<void> {
    for (const bind of this.#binds.values()) {
      // SQLite's calls may come without promises, and a test has a database in memory at no cost.
      if (bind.synchronous) continue
      await bind.wrapPrimary((primary) => RolledBackDriver.around(primary, bind.settings.acquireTimeout))
    }
  }

  server(bind: string): ServerInfo {
    return this.#bind(bind).primary.server
  }

  /** A way for the processes on the main database to wake each other, where it has one. */
  bell(name: string): Bell | undefined {
    return bellFor(this.#bind(defaultBind), name)
  }

  /** Lends one connection to a database's primary. It is in no transaction, and the caller must close it. */
  openSession(bind: string): Promise<Session> {
    return Session.open(this.#bind(bind))
  }

  run<T>(operation: Operation<T>): Promise<T> {
    return driveAsync(this.#executor.run(operation, false))
  }

  runSync<T>(operation: Operation<T>): T {
    return drive(this.#executor.run(operation, true)) as T
  }

  /** Runs `work` whole or not at all: in a new transaction, or a savepoint of the caller's. */
  transaction<T>(work: () => T | Promise<T>, options?: TransactionOptions): Promise<T> {
    return driveAsync(this.#executor.transaction<T>(work, false, options))
  }

  /** Whether a transaction that began here would be outermost, and so could be given `retries`. */
  get canRetry(): boolean {
    return new Scope(this.#rules, 'explicit', this.#executor.ambient.get()).outermost
  }

  transactionSync<T>(work: () => T, options?: TransactionOptions): T {
    return drive(this.#executor.transaction<T>(work, true, options)) as T
  }

  /**
   * Starts the unit of a request or job. With `autocommit`, each statement outside a transaction commits at once.
   * With `primary`, it never reads from a replica.
   */
  openUnit(options?: { readonly autocommit?: boolean | undefined; readonly primary?: boolean }): UnitOfWork {
    const scope = new Scope(this.#rules, options?.autocommit ? 'autocommit' : 'lazy')
    if (options?.primary) scope.usage.wrote = true
    return new UnitOfWork(scope, this.#executor.ambient)
  }

  /** Calls the listener once the caller's work is committed: at once, outside a transaction. */
  afterCommit(listener: () => unknown): void {
    const scope = this.#executor.ambient.get()
    if (scope) scope.afterCommit(listener)
    else callListener('afterCommit', listener)
  }

  /**
   * Waits for SQLite's writer, and keeps it until the caller's unit or transaction ends, so that `runSync` never has
   * to wait there. Outside both, there is nothing to keep it for.
   */
  async reserveWriter(): Promise<void> {
    const binds = this.#rules.commitOrder.filter((bind) => bind.synchronous)
    if (binds.length === 0) this.#bind(defaultBind).requireSynchronous()
    const scope = this.#executor.ambient.get()
    if (scope) for (const bind of binds) await drive(scope.reserve(bind))
  }

  /** Takes no new work, gives running transactions `acquireTimeout` to finish, and closes every connection. */
  close(): Promise<void> {
    const opening = this.#opening
    this.#opening = undefined
    if (opening) {
      const shut = () => this.#shut()
      this.#closing = opening.then(shut, shut)
    }
    return this.#closing ?? Promise.resolve()
  }

  /** Closes at once. A transaction that is still open is rolled back. */
  closeSync(): void {
    for (const bind of this.#binds.values()) bind.requireSynchronous()
    this.#opening = undefined
    for (const bind of this.#binds.values()) bind.close(true)
  }

  async #open(): Promise<void> {
    await this.#closing
    try {
      for (const bind of this.#binds.values()) await bind.open()
    } catch (error) {
      await this.#shut()
      this.#opening = undefined
      throw error
    }
  }

  async #shut(): Promise<void> {
    await Promise.all([...this.#binds.values()].flatMap((bind) => bind.close(false)))
  }

  #bind(name: string): Bind {
    const bind = this.#binds.get(name)
    if (bind) return bind
    throw new ConfigError(
      'unknown_bind',
      `There is no database named "${name}". Add it to the "binds" option, or use one of: ${this.bindNames.join(', ')}.`,
    )
  }
}
