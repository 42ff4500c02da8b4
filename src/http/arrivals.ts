import { AsyncResource } from 'node:async_hooks'
// Not the global one, which a test's fake timers would hold back.
import { setImmediate } from 'node:timers'

/** Past this, those that were started get to answer before any more start, so slow handlers hold back no others. */
const batchMs = 5

interface Arrival {
  readonly context: AsyncResource
  readonly start: () => void
}

/**
 * Starts together the requests that arrive in one turn of the event loop. Parsing, handling and answering then each run
 * for all of them in a row, which takes far less CPU than going from one to the next for each request.
 */
export class Arrivals {
  /** While it holds any, a batch is under way or scheduled. */
  readonly #waiting: Arrival[] = []

  /** Calls `start` at the end of this turn, in the caller's async context. It must not throw. */
  add(start: () => void): void {
    if (this.#waiting.length === 0) setImmediate(() => this.#startBatch())
    this.#waiting.push({ context: new AsyncResource('athanor.request'), start })
  }

  #startBatch() {
    const deadline = performance.now() + batchMs
    let started = 0
    for (const { context, start } of this.#waiting) {
      context.runInAsyncScope(start)
      started++
      if (performance.now() > deadline) break
    }
    this.#waiting.splice(0, started)
    if (this.#waiting.length > 0) setImmediate(() => this.#startBatch())
  }
}
