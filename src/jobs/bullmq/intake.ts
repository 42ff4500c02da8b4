import type { EngineParts, QueuePlan } from '../job-engine.js'
import type { Claimed } from '../job-tables.js'
import type { Message } from './link.js'

/** After this many, a message that is passed round is dropped. Its row, if it still waits, is offered again. */
const maxDeliveries = 20

/** Turns the messages of one queue into attempts. It outlasts links, as those attempts do. */
export class Intake {
  readonly #claims = new Set<Promise<unknown>>()
  readonly #slots = new Set<Promise<unknown>>()
  #taking = true

  constructor(
    private readonly parts: EngineParts,
    readonly queue: QueuePlan,
  ) {}

  /** Runs a message's job, or else gives the milliseconds after which a worker is to be told of it again. */
  async take(message: Message): Promise<number | undefined> {
    if (!this.queue.jobs.includes(message.name)) return this.#later(message)
    // The clock of the machine that relayed it may be ahead of this one.
    const early = message.due - Date.now()
    if (early > 0) return early
    // A new link knows nothing of the attempts that the last one began.
    while (this.#slots.size >= this.queue.concurrency) await Promise.race(this.#slots)
    if (!this.#taking) return 0
    return holding(this.#slots, this.#run(message))
  }

  /** Once it has resolved, the runner is given no more attempts. */
  async stop(): Promise<void> {
    this.#taking = false
    await Promise.allSettled(this.#claims)
  }

  async #run(message: Message): Promise<number | undefined> {
    const begin = (row: Claimed | undefined) => ({ attempt: row && this.parts.runner.occupy(row) })
    try {
      const claim = this.parts.store.claimOne(message.id)
      const { attempt } = await holding(this.#claims, claim.then(begin))
      await attempt
      return undefined
    } catch {
      // The database is out of reach, which the relay reports.
      return this.#later(message)
    }
  }

  #later({ deliveries }: Message): number | undefined {
    return deliveries < maxDeliveries ? 50 * deliveries ** 2 : undefined
  }
}

/** Keeps work in a set until it ends. */
function holding<T>(set: Set<Promise<unknown>>, work: Promise<T>): Promise<T> {
  const held: Promise<T> = work.finally(() => set.delete(held))
  set.add(held)
  return held
}
