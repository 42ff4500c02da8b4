import type { Logger } from '../log/logger.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { OwnTables } from '../repository/own-tables.js'
import { BullEngine, type BullOptions } from './bullmq/bull-engine.js'
import { EmbeddedEngine } from './embedded-engine.js'
import { JobClient } from './job-client.js'
import type { JobEngine } from './job-engine.js'
import type { JobPlan } from './job-plan.js'
import { JobStore } from './job-store.js'
import { jobsFormat } from './job-tables.js'
import { Loop } from './loop.js'
import { Runner } from './runner.js'
import { Scheduler } from './scheduler.js'

/** What an app gives its jobs. Times are in milliseconds. */
export interface JobSystemOptions {
  readonly db: Database
  readonly logger: Logger
  /** Logs a failure, and tells `onError`. */
  readonly report: (error: unknown) => void
  /** Tells `onError` of a failure that is already logged. */
  readonly failed: (error: unknown) => void
  readonly lease: number
  readonly pollInterval: number
  /** How long a completed or cancelled job is kept. */
  readonly keepFinished: number
  /** How long a failed job is kept: for good unless given. */
  readonly keepFailed: number | undefined
  /** With it, jobs go through BullMQ. */
  readonly queue: BullOptions | undefined
}

/** All of one app's job machinery. It does nothing until it is started. */
export class JobSystem {
  readonly jobs: JobClient
  readonly store: JobStore
  readonly runner: Runner
  readonly engine: JobEngine
  readonly #tables: OwnTables
  readonly #scheduler: Scheduler
  /** Keeps the leases of the attempts under way, so it outlasts the other loops. */
  readonly #renewal: Loop
  readonly #upkeep: readonly Loop[]
  /** The jobs that were last seen with their leases run out. */
  #lapsed: readonly string[] = []
  #working: Promise<void> | undefined

  constructor(
    private readonly plan: JobPlan,
    private readonly options: JobSystemOptions,
  ) {
    const { db, lease, pollInterval, queue, logger, report } = options
    const wake = () => this.engine.wake()
    this.#tables = new OwnTables(db, jobsFormat)
    this.store = new JobStore(this.#tables.db, lease)
    this.runner = new Runner({ ...options, store: this.store, runnables: plan.runnables, requeued: wake })
    const parts = { store: this.store, runner: this.runner, queues: plan.queues, pollInterval, logger, report }
    this.engine = queue ? new BullEngine(parts, queue) : new EmbeddedEngine(parts, internalsOf(db).engine.bell('jobs'))
    this.jobs = new JobClient(this.#tables.db, this.store, plan.jobs, {
      added: wake,
      cancelled: (id) => this.runner.drop(id),
    })
    this.#scheduler = new Scheduler(this.#tables.db, this.jobs, plan.schedules)

    this.#renewal = new Loop(() => this.runner.renew().then(() => lease / 3), report)
    const ticks = [
      () => this.#recover(),
      () => this.#tidy(),
      ...(plan.schedules.size > 0 ? [() => this.#scheduler.tick()] : []),
    ]
    this.#upkeep = ticks.map((tick) => new Loop(tick, report))
  }

  /** Makes the tables, so that jobs can be enqueued and listed. */
  prepare(): Promise<void> {
    return this.#tables.prepare()
  }

  async start(): Promise<void> {
    await this.prepare()
    await this.engine.start()
  }

  /** Starts to run jobs in this process. */
  work(): Promise<void> {
    this.#working ??= (async () => {
      await this.#scheduler.register()
      for (const loop of [this.#renewal, ...this.#upkeep]) loop.start()
      await this.engine.work()
    })()
    return this.#working
  }

  /** Takes no more jobs, and waits for those under way. `runner.release()` cuts that wait short. */
  async stopWorking(): Promise<void> {
    await Promise.all([this.engine.stopTaking(), ...this.#upkeep.map((loop) => loop.stop())])
    await this.runner.idle()
    await this.#renewal.stop()
  }

  /**
   * Takes a job from its worker only at the second look. Leases also run out while nobody can write, as in an outage or
   * while a slow job holds SQLite's writer, and a worker that is alive then needs a moment to renew its own.
   */
  async #recover(): Promise<number> {
    const { store, runner } = this
    const seen = this.#lapsed
    this.#lapsed = []
    if (seen.length > 0) {
      await store.recover(seen, runner.running)
      this.engine.wake()
    }
    this.#lapsed = await store.lapsed(runner.running)
    const rest = this.options.lease / 3
    return this.#lapsed.length > 0 ? Math.min(rest, 2000) : rest
  }

  async #tidy(): Promise<number> {
    const { store } = this
    const { keepFinished, keepFailed } = this.options
    await store.pruneLeases()
    const more = [await store.prune('completed', keepFinished), await store.prune('cancelled', keepFinished)]
    if (keepFailed !== undefined) more.push(await store.prune('failed', keepFailed))
    for (const { name, jobs } of this.plan.queues) more.push(await store.rehome(name, jobs))
    return more.includes(true) ? 0 : Math.max(100, Math.min(60_000, keepFinished, keepFailed ?? keepFinished))
  }
}
