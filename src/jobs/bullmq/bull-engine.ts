import { setTimeout as sleep } from 'node:timers/promises'
import type { Queue, Worker } from 'bullmq'
import { outsideContext } from '../../context.js'
import { codeOf } from '../../database/driver-failures.js'
import { UnavailableError } from '../../errors/index.js'
import type { Logger } from '../../log/logger.js'
import { groupBy } from '../../repository/keys.js'
import { type EngineParts, type JobEngine, type QueuePlan, restFor } from '../job-engine.js'
import type { JobRow } from '../job-tables.js'
import { Loop } from '../loop.js'
import { type Broker, loadBroker } from './broker.js'
import { ClaimBatcher } from './claim-batcher.js'

/** Where BullMQ keeps an app's queues. */
export interface BullOptions {
  readonly url: string
  /** Begins the name of each queue, and so keeps apart two apps on one server. */
  readonly prefix: string
}

const patience = 5000

/** BullMQ's clients wait for a server without end. */
async function bounded<T>(work: Promise<T>, ms: number): Promise<T> {
  const control = new AbortController()
  const timeOut = sleep(ms, undefined, { signal: control.signal }).then(() => {
    throw new UnavailableError('queue_unavailable', `The queue did not answer within ${ms} ms.`)
  })
  return Promise.race([work, timeOut]).finally(() => control.abort())
}

/** The message that tells a worker of a job. It holds no input, and BullMQ keeps nothing of it afterwards. */
function messageFor({ id, name, attempts, rank }: JobRow): Parameters<Queue['addBulk']>[0][number] {
  // BullMQ drops a message whose id it holds, as it may still hold that of the attempt before.
  const jobId = attempts === 0 ? id : `${id}-${attempts}`
  return { name, data: { id }, opts: { jobId, priority: rank + 1001, removeOnComplete: true, removeOnFail: true } }
}

/** Relays due jobs to BullMQ, which shares them out among the workers of any number of machines. */
export class BullEngine implements JobEngine {
  readonly #relay: Loop
  readonly #queues = new Map<string, Queue>()
  readonly #workers: Worker[] = []
  readonly #claims = new Set<Promise<unknown>>()
  #broker: Promise<Broker> | undefined
  #taking = true
  #down = false

  constructor(
    private readonly parts: EngineParts,
    private readonly options: BullOptions,
    private readonly logger: Logger,
  ) {
    this.#relay = new Loop((woken) => this.#relayBatch(woken), parts.report)
  }

  async start(): Promise<void> {
    await this.#load()
    this.#relay.start()
  }

  async work(): Promise<void> {
    const broker = await this.#load()
    if (this.#taking) this.#workers.push(...this.parts.queues.map((queue) => this.#serve(broker, queue)))
  }

  wake(): void {
    if (!this.#down) this.#relay.wake()
  }

  async stopTaking(): Promise<void> {
    this.#taking = false
    await Promise.allSettled([...this.#workers.map((worker) => worker.pause(true)), ...this.#claims])
  }

  async close(): Promise<void> {
    await bounded(this.#relay.stop(), 500).catch(() => undefined)
    const closing = [
      ...this.#workers.map((worker) => worker.close(true)),
      ...[...this.#queues.values()].map((queue) => queue.close()),
    ]
    await bounded(Promise.allSettled(closing), 500).catch(() => undefined)
  }

  async check(): Promise<unknown> {
    return (await this.#queue(this.parts.queues[0]?.name ?? 'default')).isPaused()
  }

  #load(): Promise<Broker> {
    this.#broker ??= loadBroker(this.options.url)
    return this.#broker
  }

  async #queue(name: string): Promise<Queue> {
    const broker = await this.#load()
    const queue =
      this.#queues.get(name) ??
      outsideContext(() => broker.queue(`${this.options.prefix}-${name}`).on('error', (error) => this.#wentDown(error)))
    this.#queues.set(name, queue)
    return queue
  }

  #serve(broker: Broker, { name, concurrency, jobs }: QueuePlan): Worker {
    const { store, runner } = this.parts
    const batcher = new ClaimBatcher(store, jobs)
    // A message that is not acted on costs only time: its row still waits, and is offered again.
    const process = async (id: string): Promise<void> => {
      if (!this.#taking) return
      const claim = batcher.claim(id).then((row) => ({ attempt: row && runner.run(row) }))
      this.#claims.add(claim)
      await (await claim.finally(() => this.#claims.delete(claim))).attempt
    }
    return outsideContext(() =>
      broker
        .worker(`${this.options.prefix}-${name}`, concurrency, process)
        .on('error', (error) => this.#wentDown(error)),
    )
  }

  async #relayBatch(woken: boolean): Promise<number> {
    const { store, pollInterval } = this.parts
    const untilNext = woken ? 0 : await store.untilNext('checkAt')
    const rows = untilNext === 0 ? await store.offer() : []
    if (rows.length === 0) return restFor(untilNext || (await store.untilNext('checkAt')), pollInterval)
    try {
      for (const [name, group] of groupBy(rows, ({ queue }) => queue)) {
        await bounded((await this.#queue(name)).addBulk(group.map(messageFor)), patience)
      }
    } catch (error) {
      this.#wentDown(error)
      await store.withdraw(rows)
      return 1000
    }
    if (this.#down) this.logger.write('info', 'The queue is available again.')
    this.#down = false
    return 0
  }

  /** Logs once for each outage. */
  #wentDown(error: unknown): void {
    const reason = (error instanceof Error && error.message) || String(codeOf(error))
    if (!this.#down)
      outsideContext(() => this.logger.write('warn', `The queue is unavailable, so jobs wait: ${reason}`))
    this.#down = true
  }
}
