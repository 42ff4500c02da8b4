import { unescape as percentDecode } from 'node:querystring'
import { outsideContext } from '../../context.js'
import { codeOf } from '../../database/driver-failures.js'
import { ConfigError } from '../../errors/index.js'
import { groupBy } from '../../repository/lists.js'
import { within } from '../../time-limit.js'
import { type EngineParts, type JobEngine, restFor } from '../job-engine.js'
import { Loop } from '../loop.js'
import { type Broker, loadBroker } from './broker.js'
import { Intake } from './intake.js'
import { Link } from './link.js'

/** Where BullMQ keeps an app's queues. */
export interface BullOptions {
  readonly url: string
  /** Begins the name of each queue, and so keeps apart two apps on one server. */
  readonly prefix: string
}

const betweenChecks = 1000

/** Waiting cures none of these: a wrong user, password or database, as Redis and PostgreSQL tell of it. */
const refusal = /^(?:28000|28P01|3D000) |WRONGPASS|NOAUTH|invalid password|SASL:/

/** Relays due jobs to BullMQ, which shares them out among the workers of any number of machines. */
export class BullEngine implements JobEngine {
  readonly #relay: Loop
  readonly #watch: Loop
  readonly #intakes: readonly Intake[]
  #broker: Broker | undefined
  /** The latest link, which may be opening or lost. */
  #latest: Link | undefined
  /** The latest link, while it is open. */
  #link: Link | undefined
  #state: 'new' | 'working' | 'stopping' | 'closed' = 'new'
  #down = false

  constructor(
    private readonly parts: EngineParts,
    private readonly options: BullOptions,
  ) {
    this.#relay = new Loop((woken) => this.#relayBatch(woken), parts.report)
    this.#watch = new Loop(() => this.#keepLinked(), parts.report)
    this.#intakes = parts.queues.map((queue) => new Intake(parts, queue))
  }

  async start(): Promise<void> {
    this.#broker = await loadBroker(this.options.url, this.#intakes.length)
    await this.#connect().catch((error) => {
      const reason = this.#describe(error)
      if (!refusal.test(`${codeOf(error)} ${reason}`)) return
      const advice = "Check QUEUE_URL's user, password and database name."
      throw new ConfigError('connection_refused', `The queue refused the connection (${reason}). ${advice}`)
    })
    this.#watch.start()
    this.#relay.start()
  }

  async work(): Promise<void> {
    if (this.#state !== 'new') return
    this.#state = 'working'
    if (this.#link) this.#consume(this.#link)
  }

  wake(): void {
    this.#relay.wake()
  }

  async stopTaking(): Promise<void> {
    if (this.#state !== 'closed') this.#state = 'stopping'
    await Promise.all([this.#link?.pause(), ...this.#intakes.map((intake) => intake.stop())])
  }

  async close(): Promise<void> {
    this.#state = 'closed'
    const stopped = Promise.all([this.#relay.stop(), this.#watch.stop()])
    // What was sent before the ping, such as a message that is handed back, has time to arrive.
    await within(500, Promise.allSettled([stopped, this.#link?.ping()]))
    await this.#latest?.close()
    await stopped
  }

  async check(): Promise<boolean> {
    return (
      (await this.#link?.ping().then(
        () => true,
        () => false,
      )) ?? false
    )
  }

  async #connect(): Promise<void> {
    const broker = this.#broker
    if (!broker || this.#state === 'closed') return
    const link = outsideContext(() => new Link(broker, (error) => this.#wentDown(error)))
    this.#latest = link
    await outsideContext(() => link.open())
    this.#link = link
    if (this.#state === 'working') this.#consume(link)
    this.#relay.wake()
  }

  async #keepLinked(): Promise<number> {
    // The link tells `#wentDown` of a failure.
    if (!this.#link) await this.#connect().catch(() => undefined)
    // Only a link that has lasted ends an outage, or a server that connects but refuses work would fill the log.
    else if ((await this.check()) && this.#down) {
      this.#down = false
      this.parts.logger.write('info', 'The queue is available again.')
    }
    return betweenChecks
  }

  #consume(link: Link): void {
    for (const intake of this.#intakes) {
      const { name, concurrency } = intake.queue
      const { lease } = this.parts.store
      outsideContext(() => link.consume(this.#nameOf(name), concurrency, lease, (message) => intake.take(message)))
    }
  }

  async #relayBatch(woken: boolean): Promise<number> {
    const { store, pollInterval } = this.parts
    const link = this.#link
    if (!link) return pollInterval
    const untilNext = woken ? 0 : await store.untilNext('checkAt')
    if (untilNext !== 0) return restFor(untilNext, pollInterval)
    const rows = await store.offer()
    try {
      for (const [name, group] of groupBy(rows, ({ queue }) => queue)) await link.send(this.#nameOf(name), group)
    } catch {
      await store.offerAgain(rows, 0)
    }
    return rows.length > 0 ? 0 : restFor(0, pollInterval)
  }

  #nameOf(queue: string): string {
    return `${this.options.prefix}-${queue}`
  }

  /** Logs once for each outage. */
  #wentDown(error: unknown): void {
    this.#link = undefined
    if (this.#down || this.#state === 'closed') return
    this.#down = true
    const message = `The queue is unavailable, so jobs wait: ${this.#describe(error)}`
    outsideContext(() => this.parts.logger.write('warn', message))
  }

  /** Only this may be told of an error: ioredis puts the failed command in it, password and all, and Redis may quote that. */
  #describe(error: unknown): string {
    const reason = (error instanceof Error && error.message) || String(codeOf(error))
    const password = percentDecode(new URL(this.options.url).password)
    return password ? reason.replaceAll(password, '*****') : reason
  }
}
