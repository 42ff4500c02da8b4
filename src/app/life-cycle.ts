import { outsideContext } from '../context.js'
import { ConfigError } from '../errors/index.js'
import type { Logger } from '../log/logger.js'
import { late, within } from '../time-limit.js'

/** One feature's part in start-up and shutdown. */
export interface Step {
  /** Names it in the log, as in "the database". */
  readonly name: string
  readonly start?: () => unknown
  /** Runs only if `start` was reached, even where it failed. `failed` is true if the app never came up. */
  readonly stop?: (failed: boolean) => unknown
}

/** What each step may take once the deadline has passed: one that hangs must not keep the later ones from running. */
const grace = 1000

/** Starts steps in the order they were added, and stops them in reverse, each at most once. */
export class LifeCycle {
  readonly #waiting: Step[] = []
  readonly #reached: Step[] = []
  readonly #stopping = new AbortController()
  readonly #overdue = new AbortController()
  #starting: Promise<void> | undefined
  #stopped: Promise<void> | undefined
  #started = false
  #clean = true
  #deadline = 0
  #timer: NodeJS.Timeout | undefined

  constructor(
    private readonly shutdownTimeout: number,
    private readonly logger: Logger,
    private readonly report: (error: unknown) => void,
  ) {}

  /** Aborted when shutdown begins: take no new work. */
  get stopping(): AbortSignal {
    return this.#stopping.signal
  }

  /** Aborted at the shutdown deadline: give up the work in hand. */
  get overdue(): AbortSignal {
    return this.#overdue.signal
  }

  /** False once a stop step has failed. */
  get clean(): boolean {
    return this.#clean
  }

  add(step: Step): void {
    this.#waiting.push(step)
  }

  /** Adds a step just ahead of the one with that name. */
  addBefore(name: string, step: Step): void {
    const at = this.#waiting.findIndex((other) => other.name === name)
    this.#waiting.splice(at, 0, step)
  }

  /** Throws if shutdown has begun. */
  requireOpen(): void {
    if (!this.stopping.aborted) return
    throw new ConfigError('app_closed', 'The app is closed, and cannot start again. Create another.')
  }

  start(): Promise<void> {
    this.#starting ??= this.#onItsOwn(async () => {
      for (const step of this.#waiting) {
        this.requireOpen()
        this.#reached.push(step)
        await step.start?.()
      }
      this.#started = true
    })
    return this.#starting
  }

  /** Starts the clock of the deadline. */
  beginStopping(): void {
    if (this.stopping.aborted) return
    const { shutdownTimeout } = this
    this.#deadline = performance.now() + shutdownTimeout
    this.#timer = outsideContext(() => setTimeout(() => this.#overdue.abort(), shutdownTimeout))
    this.#stopping.abort()
  }

  /** Waits for a part of the shutdown until just after the deadline. It never fails. */
  async waitFor(name: string, work: () => unknown): Promise<void> {
    const limit = Math.max(this.#deadline - performance.now(), 0) + grace
    try {
      if ((await within(limit, work())) === late)
        this.logger.write('warn', `Shutdown goes on without waiting for ${name}.`)
    } catch (error) {
      this.#clean = false
      this.report(error)
    }
  }

  stop(): Promise<void> {
    this.#stopped ??= this.#onItsOwn(async () => {
      this.beginStopping()
      await this.waitFor('start-up', () => Promise.allSettled([this.#starting]))
      const failed = !this.#started
      for (const { name, stop } of this.#reached.toReversed()) if (stop) await this.waitFor(name, () => stop(failed))
      clearTimeout(this.#timer)
    })
    return this.#stopped
  }

  /** A request may be what starts or closes the app, and the steps are no part of its transaction or log line. */
  #onItsOwn(work: () => Promise<void>): Promise<void> {
    return outsideContext(() => this.logger.run(work))
  }
}
