import type { ContextSlot } from '../context.js'
import { driveAsync } from './flow.js'
import { Interrupter } from './interrupter.js'
import type { Scope } from './scope.js'

/** The database work of one request or job. Its owner must end it with `commit` or `rollback`. */
export class UnitOfWork {
  readonly #scope: Scope
  readonly #ambient: ContextSlot<Scope>

  constructor(scope: Scope, ambient: ContextSlot<Scope>) {
    this.#scope = scope
    this.#ambient = ambient
  }

  /** The statements run so far, and the time spent on the databases. */
  get stats(): { readonly queries: number; readonly ms: number } {
    return this.#scope.usage.stats
  }

  /** Whether its commit would do nothing: it has not written, locked or failed, and has no `afterCommit` listener. */
  get empty(): boolean {
    return this.#scope.empty
  }

  /** Calls `work` so that it, and all that it starts, belongs to this unit. */
  run<R>(work: () => R): R {
    return this.#ambient.run(this.#scope, work)
  }

  /** Gives no promise where there is nothing to commit. If the promise rejects, the unit has been rolled back. */
  commit(): Promise<void> | undefined {
    if (!this.#scope.untouched) return driveAsync(this.#scope.commit(false))
    this.#scope.end('committed')
    return undefined
  }

  /** Gives no promise where there is nothing to undo. It never fails, and does nothing after a commit. */
  rollback(): Promise<void> | undefined {
    if (!this.#scope.untouched) return driveAsync(this.#scope.rollback())
    this.#scope.end('rolled back')
    return undefined
  }

  /** Gives a function that rolls the unit back without waiting for its statements, which fail with `reason`. */
  interruptible(): (reason: Error) => Promise<void> {
    const interrupter = new Interrupter()
    this.#scope.usage.interrupter = interrupter
    return (reason) => {
      interrupter.interrupt(reason)
      return driveAsync(this.#scope.rollback(() => reason))
    }
  }
}
