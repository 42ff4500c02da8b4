import { outsideContext } from '../context.js'
import { JobAbortedError } from '../errors/index.js'
import type { Logger } from '../log/logger.js'
import { ProviderScope } from '../providers/provider-scope.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import type { Handler } from './job-handler.js'
import { checkInput, decodeInput } from './job-input.js'
import { type Ending, JobLine } from './job-line.js'
import { type JobRules, retryDelay } from './job-rules.js'
import { finishing, handingBack, type JobStore, waiting } from './job-store.js'
import type { Claimed } from './job-tables.js'

/** A job that this process can run. */
export interface Runnable {
  readonly rules: JobRules
  readonly handler: Handler
}

/** What a runner works with. */
export interface RunnerParts {
  readonly db: Database
  readonly store: JobStore
  readonly runnables: ReadonlyMap<string, Runnable>
  readonly logger: Logger
  /** Hears of a failure that is not yet logged. */
  readonly report: (error: unknown) => void
  /** Hears of an attempt's failure, which is in its log line. */
  readonly failed: (error: unknown) => void
  /** Hears that a job is waiting again. */
  readonly requeued: () => void
}

interface Attempt {
  readonly row: Claimed
  readonly control: AbortController
  readonly done: Promise<void>
}

const lost = (): JobAbortedError =>
  new JobAbortedError('job_lost', 'The job was cancelled, or its lease ran out and another worker may have taken it.')

function rejection(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason), { once: true }))
}

/** Runs the attempts of claimed jobs, whichever engine claimed them. */
export class Runner {
  readonly #attempts = new Set<Attempt>()
  /** The attempts that are storing their outcome. An abort would come too late, and mislead the handler's clean-up. */
  readonly #ending = new WeakSet<Claimed>()
  #releasing = false

  constructor(private readonly parts: RunnerParts) {}

  /** The ids of the jobs that are running here. */
  get running(): string[] {
    return [...this.#attempts].map(({ row }) => row.id)
  }

  /** Runs one attempt to its end, and records how it went. It never fails. */
  run(row: Claimed, vacate?: () => void): Promise<void> {
    const control = new AbortController()
    const done = outsideContext(() => this.#attempt(row, control, vacate))
      .catch(this.parts.report)
      .finally(() => this.#attempts.delete(attempt))
    const attempt = { row, control, done }
    this.#attempts.add(attempt)
    return done
  }

  /** Like `run`, but resolves once another job may have its place: when none of its own code or writes are left. */
  occupy(row: Claimed): Promise<void> {
    return new Promise((vacate) => void this.run(row, vacate).then(vacate))
  }

  /** Extends the leases of the attempts under way, and aborts those whose jobs are no longer theirs. */
  async renew(): Promise<void> {
    const { store } = this.parts
    if (this.#attempts.size === 0) return
    // The read goes first, since on SQLite the write may wait for the very attempt that is to be aborted.
    const gone = await store.lost([...this.#attempts].map(({ row }) => row))
    this.#abort(lost(), (row) => gone.includes(row))
    await store.renew()
  }

  /** Aborts the attempt of a job that was cancelled. */
  drop(id: string): void {
    this.#abort(lost(), (row) => row.id === id)
  }

  /** Aborts every attempt, now and later, and hands its job back. That costs the job none of its retries. */
  release(): void {
    this.#releasing = true
    const reason = new JobAbortedError('job_released', 'The app shut down before the job finished. It will run again.')
    this.#abort(reason, () => true)
  }

  /** Waits until no attempt is under way. */
  async idle(): Promise<void> {
    while (this.#attempts.size > 0) await Promise.all([...this.#attempts].map(({ done }) => done))
  }

  #abort(reason: JobAbortedError, matches: (row: Claimed) => boolean): void {
    for (const { row, control } of this.#attempts) if (matches(row) && !this.#ending.has(row)) control.abort(reason)
  }

  async #attempt(row: Claimed, control: AbortController, vacate?: () => void): Promise<void> {
    const { db, store, runnables, logger, report } = this.parts
    const runnable = runnables.get(row.name)
    if (!runnable || this.#releasing) return void (await store.settle(row, handingBack()))

    const { rules, handler } = runnable
    const { signal } = control
    // A replica may not have the rows that were committed with the job yet.
    const unit = internalsOf(db).engine.openUnit({ primary: true })
    const interrupt = unit.interruptible()
    // A rollback alone would wait for a statement that is stuck.
    signal.addEventListener('abort', () => void interrupt(signal.reason))
    const line = Object.assign(new JobLine(logger, row), { unit })
    const scope = new ProviderScope()
    const timeOut = () =>
      new JobAbortedError('job_timed_out', `The job took longer than its limit of ${rules.timeout} ms.`)
    const timer = setTimeout(() => control.abort(timeOut()), rules.timeout)
    const aborted = rejection(signal)
    const inUnit = <T>(work: () => Promise<T>) => Promise.race([aborted, line.run(() => unit.run(work))])
    const handle = async (): Promise<unknown> => {
      line.input = decodeInput(row.input)
      const input = await checkInput(rules.input, line.input)
      line.parsed = input
      return handler({ input, db, jobs: db.jobs, id: row.id, attempt: row.attempts, signal }, scope)
    }
    const commit = () => {
      clearTimeout(timer)
      this.#ending.add(row)
      return unit.commit()
    }

    let ending: Ending
    try {
      const result = await inUnit(handle)
      signal.throwIfAborted()
      if (unit.empty) {
        await commit()
        // A provider may have a clean-up to run.
        if (scope.values.length === 0 && !store.isBehind) vacate?.()
        if (!(await store.complete(row))) throw lost()
      } else {
        // In the job's own transaction, so its writes are stored exactly if it is marked as done.
        if (!(await inUnit(() => store.settle(row, finishing('completed'))))) throw lost()
        await commit()
      }
      ending = { result }
    } catch (error) {
      ending = { error }
      await unit.rollback()
    }
    clearTimeout(timer)
    this.#ending.add(row)
    await line.run(async () => {
      if ('error' in ending) await this.#recordFailure(row, rules, line, ending.error).catch(report)
      await scope.close('error' in ending, report)
      line.write(ending)
    })
  }

  async #recordFailure(row: Claimed, rules: JobRules, line: JobLine, error: unknown): Promise<void> {
    const { store, failed, requeued } = this.parts
    const code = error instanceof JobAbortedError ? error.code : undefined
    if (code === 'job_lost') return
    if (code === 'job_released') await store.settle(row, handingBack())
    else {
      failed(error)
      const failures = row.failures + 1
      const next = failures > rules.retries ? finishing('failed') : waiting(retryDelay(rules, failures))
      await store.settle(row, { ...next, failures, error: line.describe(error) })
    }
    requeued()
  }
}
