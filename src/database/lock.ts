import { WaitQueue } from './wait-queue.js'

/** Something that one caller has at a time, and the rest queue for. */
export class Lock {
  held = false
  readonly #queue: WaitQueue<void>

  /** See `WaitQueue` for the limit on waiting. */
  constructor(limit: number, overdue: () => Error | undefined) {
    this.#queue = new WaitQueue(limit, overdue)
  }

  /** Gives a promise only where the caller has to wait. */
  acquire(): Promise<void> | undefined {
    if (this.held) return this.#queue.wait()
    this.held = true
    return undefined
  }

  release(): void {
    this.held = this.#queue.serve()
  }
}
