import { setTimeout as sleep } from 'node:timers/promises'
import { ContextSlot } from '../context.js'
import { RetryableError } from '../errors/database-errors.js'
import { ConfigError } from '../errors/usage-errors.js'
import type { Bind } from './bind.js'
import { drive, type Flow } from './flow.js'
import type { Operation, Step } from './operation.js'
import { Scope, type ScopeRules } from './scope.js'
import { nestedRetriesError } from './scope-errors.js'
import { checkTransactionOptions, type TransactionOptions } from './transaction-options.js'

type AtomicStep = Extract<Step, { kind: 'atomic' }>

/** Makes a native promise of any thenable, so that a flow knows to wait for it. */
function adopt(result: unknown): unknown {
  return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' ? Promise.resolve(result) : result
}

function* settle(result: unknown, sync: boolean): Flow<unknown> {
  if (!(result instanceof Promise)) return result
  if (!sync) return yield result
  // The error below reports the mistake. What the abandoned work throws later must not end the process.
  result.catch(() => {})
  throw new ConfigError(
    'promise_in_sync',
    'A callback gave a promise to a synchronous database call, which cannot wait for it. ' +
      'Make the callback synchronous, or use the asynchronous database.',
  )
}

/** Turns operations and transactions into flows. With `sync`, such a flow finishes or fails without waiting. */
export class Executor {
  /** The scope that the caller's statements belong to. */
  readonly ambient = new ContextSlot<Scope>()
  readonly #rules: ScopeRules
  readonly #bindNamed: (name: string) => Bind

  constructor(rules: ScopeRules, bindNamed: (name: string) => Bind) {
    this.#rules = rules
    this.#bindNamed = bindNamed
  }

  *run<T>(operation: Operation<T>, sync: boolean): Flow<T> {
    const scope = this.ambient.get()
    let step = operation.next()
    while (!step.done) {
      let result: unknown
      try {
        result = yield* this.#perform(step.value, scope, sync)
      } catch (error) {
        step = operation.throw(error)
        continue
      }
      step = operation.next(result)
    }
    return step.value
  }

  *transaction<T>(work: () => unknown, sync: boolean, options?: TransactionOptions, step?: AtomicStep): Flow<T> {
    if (options) checkTransactionOptions(options)
    const retries = options?.retries ?? 0
    const outer = this.ambient.get()
    for (let attempt = 0; ; attempt++) {
      const scope = new Scope(this.#rules, 'explicit', outer, options)
      if (retries > 0 && !scope.outermost) throw nestedRetriesError()
      try {
        const started = this.ambient.run(scope, () => adopt(work()))
        const result = yield* settle(started, sync)
        yield* scope.commit(sync)
        return result as T
      } catch (error) {
        if (step && !step.recovers?.(error)) scope.passOnFailure(error)
        const undone = drive(scope.rollback())
        if (undone && !sync) yield undone
        if (!(error instanceof RetryableError && attempt < retries)) throw error
        // Rivals that came back at the same moment would collide again.
        if (!sync) yield sleep(Math.random() * Math.min(10 * 2 ** attempt, 1000))
        if (!scope.outermost) throw error
      }
    }
  }

  #perform(step: Step, scope: Scope | undefined, sync: boolean): Flow<unknown> {
    if (step.kind === 'task') return settle(adopt(sync ? step.sync() : step.async()), sync)
    const bind = this.#bindNamed(step.bind)
    if (sync) bind.requireSynchronous()
    if (step.kind === 'atomic')
      return this.transaction(() => drive(this.run(step.operation, sync)), sync, undefined, step)
    if (scope) return scope.execute(bind, step.statement, step.values, sync)
    return bind.execute(step.statement, step.values, sync, undefined)
  }
}
