import { outsideContext } from '../context.js'

const pauseAfterFailure = 1000

/** Calls `tick` again and again, never twice at once. Each call gives the milliseconds to rest, unless woken sooner. */
export class Loop {
  #timer: NodeJS.Timeout | undefined
  #ticking: Promise<void> | undefined
  #state: 'new' | 'on' | 'off' = 'new'
  #woken = false
  #failing = false

  constructor(
    private readonly tick: (woken: boolean) => Promise<number>,
    /** Hears of the first failure of a run of them, so that an outage is one line and not one a second. */
    private readonly report: (error: unknown) => void,
  ) {}

  start(): void {
    if (this.#state !== 'new') return
    this.#state = 'on'
    this.#rest(0)
  }

  /** Cuts the rest short. A tick that is under way may have missed the news, so another follows it. */
  wake(): void {
    if (this.#woken || this.#state !== 'on') return
    this.#woken = true
    if (!this.#ticking && !this.#failing) this.#begin()
  }

  /** Waits for the tick that is under way. */
  async stop(): Promise<void> {
    this.#state = 'off'
    clearTimeout(this.#timer)
    await this.#ticking
  }

  #rest(ms: number): void {
    this.#timer = outsideContext(() => setTimeout(() => this.#begin(), ms))
  }

  #begin(): void {
    clearTimeout(this.#timer)
    // A request may be what wakes it, and the tick is no part of that request.
    this.#ticking = outsideContext(() => this.#run())
  }

  async #run(): Promise<void> {
    // SQLite answers without I/O, so a backlog would otherwise never let the event loop turn.
    await new Promise(setImmediate)
    const woken = this.#woken
    this.#woken = false
    let rest = pauseAfterFailure
    try {
      if (this.#state === 'on') rest = await this.tick(woken)
      this.#failing = false
    } catch (error) {
      if (!this.#failing) this.report(error)
      this.#failing = true
    }
    this.#ticking = undefined
    if (this.#state !== 'on') return
    if (this.#woken && !this.#failing) this.#begin()
    else this.#rest(rest)
  }
}
