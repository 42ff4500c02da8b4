import { setImmediate as nextTurn } from 'node:timers/promises'
import { ConstraintError, TransactionAbortedError } from '../errors/database-errors.js'
import { type Bind, Usage } from './bind.js'
import { callListener } from './call-listener.js'
import type { TransactionMode } from './driver.js'
import { failure } from './driver-failures.js'
import { drive, type Flow } from './flow.js'
import { Lock } from './lock.js'
import { OpenTransaction } from './open-transaction.js'
import type { Outcome, Statement } from './operation.js'
import { busyError, endedError, isolationError, partialCommitError, stalledError } from './scope-errors.js'
import type { TransactionOptions } from './transaction-options.js'

/** A scope's share in a transaction: all after its savepoint, or without one, the whole. */
interface Share {
  readonly transaction: OpenTransaction
  readonly savepoint: string | undefined
}

/** What all the scopes of an engine follow. */
export interface ScopeRules {
  readonly commitOrder: readonly Bind[]
  /** How long a nested scope may keep others waiting while it runs nothing. */
  readonly stallTimeout: number
}

/** Which statements begin a transaction: none, those that write or lock, or all. */
export type ScopeKind = 'autocommit' | 'lazy' | 'explicit'

const usualMode: TransactionMode = { isolation: undefined, readOnly: false }

/**
 * Work that commits or rolls back as one: a request, a transaction or a savepoint. It sends nothing before its first
 * statement on a database, and then begins a transaction, or makes a savepoint in the one it finds around it.
 *
 * Savepoints are a stack, so users of a scope take turns: a statement for as long as it runs, and a nested scope from
 * its first statement to its end.
 */
export class Scope {
  kind: ScopeKind
  readonly usage: Usage
  readonly #rules: ScopeRules
  readonly #mode: TransactionMode
  readonly #readOnly: boolean
  #parent: Scope | undefined
  /** The nested scope that has the turn. */
  #child: Scope | undefined
  #state: 'open' | 'committing' | 'committed' | 'rolled back' = 'open'
  #failed = false
  #endedError: () => Error = endedError
  #turn: Lock | undefined
  #shares: Map<Bind, Share> | undefined
  #listeners: (() => unknown)[] | undefined

  constructor(rules: ScopeRules, kind: ScopeKind, outer?: Scope, options?: TransactionOptions) {
    const parent = outer ? outer.#joinable() : undefined
    const { isolation, readOnly = false } = options ?? usualMode
    this.kind = kind
    this.usage = outer?.usage ?? new Usage()
    this.#rules = rules
    this.#parent = parent
    this.#readOnly = readOnly || (parent ? parent.#readOnly : false)
    if (parent?.kind === 'explicit') this.#mode = parent.#mode
    else this.#mode = options ? { isolation, readOnly } : usualMode
    checkIsolation(isolation, this.#mode)
  }

  /** Whether it is open, and ending it would send nothing. */
  get untouched(): boolean {
    return this.#state === 'open' && !this.#shares?.size && !this.#turn?.held && !this.#failed
  }

  /** Whether it is `untouched`, and nothing waits for its commit. */
  get empty(): boolean {
    return this.untouched && !this.#listeners
  }

  /** Whether rolling it back undoes whole transactions, so that its work can run again from the start. */
  get outermost(): boolean {
    const parent = this.#parent
    return !parent || (parent.kind === 'lazy' && !parent.#shares?.size)
  }

  execute(bind: Bind, statement: Statement, values: unknown[], sync: boolean): Flow<Outcome> {
    // A read behind a first write waits for its connection: taking a second could exhaust the pool and deadlock.
    const alone = this.kind === 'autocommit' || (!this.#turn?.held && this.#readsOutside(bind, statement))
    if (alone) return bind.execute(statement, values, sync, this.usage)
    return this.#executeInTurn(bind, statement, values, sync)
  }

  /** Begins the transaction on a database now, and keeps it to the end. */
  *reserve(bind: Bind): Flow<void> {
    if (this.kind === 'autocommit') this.kind = 'lazy'
    yield* this.#enter(false)
    try {
      if (this.#state === 'rolled back') throw this.#endedError()
      if (this.#state === 'open') (yield* this.#join(bind, false)).needed ||= !this.#readOnly
    } finally {
      this.#turn?.release()
    }
  }

  /** Calls the listener once the scope's work is committed for good, and never if it is rolled back. */
  afterCommit(listener: () => unknown): void {
    if (this.kind !== 'autocommit' && this.#state !== 'committed') {
      this.#listeners ??= []
      if (this.#state !== 'rolled back') this.#listeners.push(listener)
    } else if (this.#parent) this.#parent.afterCommit(listener)
    else callListener('afterCommit', listener)
  }

  /** Ends a scope that is `untouched`. */
  end(state: 'committed' | 'rolled back'): void {
    const listeners = this.#listeners
    this.#state = state
    this.#listeners = undefined
    if (listeners) for (const listener of listeners) this.afterCommit(listener)
  }

  /** Commits after the work that is queued already. If it throws, the scope has been rolled back. */
  *commit(sync: boolean): Flow<void> {
    if (sync && this.#turn?.held) {
      void drive(this.rollback())
      throw busyError()
    }
    yield* this.#takeTurn(sync)
    try {
      if (this.#state === 'rolled back') throw this.#endedError()
      if (this.#failed) throw new TransactionAbortedError()
      if (this.#state === 'open') this.#state = 'committing'
      yield* this.#keep(sync)
    } catch (error) {
      this.end('rolled back')
      yield* this.#undo()
      throw error
    } finally {
      this.#leave()
    }
    this.end('committed')
  }

  /** Never fails. It waits for a statement that is running, but cuts a nested scope short. */
  *rollback(reason: () => Error = endedError): Flow<void> {
    if (this.#state === 'committing' || this.#state === 'committed') return
    if (this.#state === 'open') this.#endedError = reason
    this.end('rolled back')
    if (this.#child) void drive(this.#child.rollback(reason))
    yield* this.#takeTurn(false)
    yield* this.#undo()
    this.#leave()
  }

  /** Aborts the scope around this one too, where `error` came of a failed statement or a broken constraint. */
  passOnFailure(error: unknown): void {
    if (this.#parent && (this.#failed || error instanceof ConstraintError)) this.#parent.#failed = true
  }

  #joinable(): Scope | undefined {
    if (this.kind === 'autocommit') return undefined
    if (this.#state !== 'committed') return this
    return this.#parent ? this.#parent.#joinable() : undefined
  }

  #readsOutside(bind: Bind, statement: Statement): boolean {
    return statement.access === 'read' && this.kind === 'lazy' && !this.#failed && !this.#shares?.has(bind)
  }

  *#executeInTurn(bind: Bind, statement: Statement, values: unknown[], sync: boolean): Flow<Outcome> {
    const writes = statement.access !== 'read'
    if (writes && this.#readOnly && this.#state === 'open') throw failure('read_only')
    yield* this.#enter(sync)
    try {
      if (this.#state === 'open' && !this.#readsOutside(bind, statement)) {
        // The failure itself may still be on its way up. It must reach a Promise.all first, since it names the cause.
        if (this.#failed && !sync) yield nextTurn()
        if (this.#failed) throw new TransactionAbortedError()
        const transaction = yield* this.#join(bind, sync)
        if (this.#state !== 'open') throw this.#endedError()
        return yield* transaction.execute(statement, values, sync)
      }
    } catch (error) {
      // PostgreSQL can do nothing more in the transaction now. The others are held to the same.
      this.#failed = true
      throw error
    } finally {
      this.#turn?.release()
    }
    // A sibling in a failed Promise.all runs on. Were it let write, half of the work would be stored.
    if (writes && this.#state === 'rolled back') throw this.#endedError()
    if (this.#parent) return yield* this.#parent.execute(bind, statement, values, sync)
    return yield* bind.execute(statement, values, sync, this.usage)
  }

  *#takeTurn(sync: boolean): Flow<void> {
    this.#turn ??= new Lock(this.#rules.stallTimeout, this.#stallWatch())
    if (sync && this.#turn.held) throw busyError()
    const queued = this.#turn.acquire()
    if (queued) yield queued
  }

  /** A nested scope that awaits work queued behind itself would never end. It is known by running nothing. */
  #stallWatch(): () => undefined {
    return () => {
      const limit = this.#rules.stallTimeout
      if (this.#child && this.usage.running === 0 && performance.now() - this.usage.lastActive >= limit) {
        void drive(this.#child.rollback(() => stalledError(limit)))
      }
    }
  }

  /** Takes this scope's turn, and sees that the scope has the turn of each one around it. */
  *#enter(sync: boolean): Flow<void> {
    yield* this.#takeTurn(sync)
    try {
      while (this.#state === 'open' && this.#parent && this.#parent.#child !== this) {
        const parent = this.#parent
        yield* parent.#enter(sync)
        if (parent.#state === 'open') {
          parent.#child = this
          this.#failed = parent.#failed
          return
        }
        parent.#turn?.release()
        if (parent.#state === 'committed') this.#parent = parent.#joinable()
        else {
          this.#endedError = parent.#endedError
          this.end('rolled back')
        }
      }
    } catch (error) {
      this.#turn?.release()
      throw error
    }
  }

  #leave(): void {
    const parent = this.#parent
    if (parent && parent.#child === this) {
      parent.#child = undefined
      parent.#turn?.release()
    }
    this.#turn?.release()
  }

  #transactionOn(bind: Bind): OpenTransaction | undefined {
    return this.#shares?.get(bind)?.transaction ?? (this.#parent ? this.#parent.#transactionOn(bind) : undefined)
  }

  *#join(bind: Bind, sync: boolean): Flow<OpenTransaction> {
    const found = this.#transactionOn(bind)
    if (found && this.#shares?.has(bind)) return found
    if (found) checkIsolation(this.#mode.isolation, found.mode)
    const transaction = found ?? (yield* OpenTransaction.begin(bind, this.#mode, this.usage, sync))
    this.#take({ transaction, savepoint: found && (yield* found.savepoint()) })
    return transaction
  }

  #take(share: Share): void {
    this.#shares ??= new Map()
    this.#shares.set(share.transaction.bind, share)
  }

  *#keep(sync: boolean): Flow<void> {
    const parent = this.#parent
    const committed: string[] = []
    for (const bind of this.#rules.commitOrder) {
      const share = this.#shares?.get(bind)
      if (!share) continue
      const { transaction, savepoint } = share
      try {
        // The parent has done nothing on this database, so its part starts where this one's did.
        if (parent && !parent.#shares?.has(bind) && (parent.kind === 'explicit' || transaction.needed))
          parent.#take(share)
        else if (savepoint) yield* transaction.release(savepoint)
        else yield* transaction.commit(sync)
      } catch (error) {
        if (parent) parent.#failed = true
        throw committed.length > 0 ? partialCommitError(committed, bind.name, error) : error
      }
      if (!parent && transaction.needed) committed.push(bind.name)
      this.#shares?.delete(bind)
    }
  }

  *#undo(): Flow<void> {
    const shares = this.#shares?.values() ?? []
    this.#shares = undefined
    for (const { transaction, savepoint } of shares) {
      try {
        yield* savepoint ? transaction.rollbackTo(savepoint) : transaction.rollback()
      } catch {
        // The savepoint went with its whole transaction, as after a deadlock on MySQL or a lost connection.
        if (this.#parent) this.#parent.#failed = true
      }
    }
  }
}

function checkIsolation(wanted: TransactionMode['isolation'], actual: TransactionMode): void {
  if (wanted && wanted !== (actual.isolation ?? 'read committed')) throw isolationError(wanted)
}
