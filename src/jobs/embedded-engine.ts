import { type EngineParts, type JobEngine, type QueuePlan, restFor } from './job-engine.js'
import { Loop } from './loop.js'

function serve({ store, runner, pollInterval, report }: EngineParts, { name, concurrency, jobs }: QueuePlan): Loop {
  const mine = { queue: name, name: { in: jobs } }
  let running = 0
  const loop = new Loop(async (woken) => {
    const free = concurrency - running
    if (free === 0) return pollInterval
    // A claim takes SQLite's writer, so a poll first looks with a plain read.
    const rows = woken || (await store.untilNext('runAt', mine)) === 0 ? await store.claim(mine, free) : []
    running += rows.length
    for (const row of rows) {
      void runner.run(row).then(() => {
        running--
        loop.wake()
      })
    }
    return rows.length > 0 ? pollInterval : restFor(await store.untilNext('runAt', mine), pollInterval)
  }, report)
  return loop
}

/** Takes jobs straight from their table. */
export class EmbeddedEngine implements JobEngine {
  readonly #loops: readonly Loop[]

  constructor(parts: EngineParts) {
    this.#loops = parts.queues.map((queue) => serve(parts, queue))
  }

  async start(): Promise<void> {}

  async work(): Promise<void> {
    for (const loop of this.#loops) loop.start()
  }

  wake(): void {
    for (const loop of this.#loops) loop.wake()
  }

  async stopTaking(): Promise<void> {
    await Promise.all(this.#loops.map((loop) => loop.stop()))
  }

  async close(): Promise<void> {}
}
