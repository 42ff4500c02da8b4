import { setTimeout as sleep } from 'node:timers/promises'
import { outsideContext } from '../context.js'
import type { Bell } from '../database/dialects/bell.js'
import { type EngineParts, type JobEngine, type QueuePlan, restFor } from './job-engine.js'
import type { Claimed } from './job-tables.js'
import { Loop } from './loop.js'

/** However many commits there are, a process rings no more often than this. */
const betweenRings = 20

function serve({ store, runner, pollInterval, report }: EngineParts, { name, concurrency, jobs }: QueuePlan): Loop {
  const mine = { queue: name, name: { in: jobs } }
  let running = 0
  const begin = async (row: Claimed): Promise<void> => {
    running++
    await runner.occupy(row)
    running--
    loop.wake()
  }
  // It goes rank by rank. One statement for all ranks would read every delayed job whenever too few are due.
  const loop = new Loop(async () => {
    let free = concurrency - running
    let untilNext = pollInterval
    let passed: number | undefined
    while (free > 0) {
      const head = await store.head(mine, passed)
      if (!head) break
      const wait = head.runAt.getTime() - Date.now()
      const rows = wait > 0 ? [] : await store.claim({ ...mine, rank: head.rank }, free)
      for (const row of rows) void begin(row)
      free -= rows.length
      untilNext = Math.min(untilNext, wait)
      passed = head.rank
    }
    return restFor(untilNext, pollInterval)
  }, report)
  return loop
}

/** Takes jobs straight from their table. */
export class EmbeddedEngine implements JobEngine {
  readonly #loops: readonly Loop[]
  readonly #listening = new AbortController()
  #ringing: Promise<void> | undefined
  #untold = false
  #unheard = false
  #closed = false

  constructor(
    private readonly parts: EngineParts,
    private readonly bell: Bell | undefined,
  ) {
    this.#loops = parts.queues.map((queue) => serve(parts, queue))
  }

  async start(): Promise<void> {}

  async work(): Promise<void> {
    const { logger, pollInterval } = this.parts
    const deaf = (reason: string) =>
      logger.write('info', `Jobs from other processes are looked for every ${pollInterval} ms, since ${reason}.`)
    outsideContext(() => this.bell?.listen({ heard: () => this.#look(), deaf, signal: this.#listening.signal }))
    for (const loop of this.#loops) loop.start()
  }

  wake(): void {
    this.#look()
    this.#untold = true
    const { bell } = this
    if (bell && !this.#closed) this.#ringing ??= outsideContext(() => this.#ring(bell))
  }

  async stopTaking(): Promise<void> {
    this.#listening.abort()
    await Promise.all(this.#loops.map((loop) => loop.stop()))
  }

  async close(): Promise<void> {
    this.#closed = true
    await this.#ringing
    await this.bell?.close?.()
  }

  #look(): void {
    for (const loop of this.#loops) loop.wake()
  }

  async #ring(bell: Bell): Promise<void> {
    while (this.#untold) {
      this.#untold = false
      // A ring that fails costs one poll's wait, and the job is safely stored.
      const reason = await bell.ring().catch(() => undefined)
      if (reason && !this.#unheard)
        this.parts.logger.write('info', `A job may wait for the next poll, since ${reason}.`)
      this.#unheard ||= reason !== undefined
      await sleep(betweenRings)
    }
    this.#ringing = undefined
  }
}
