import type { ConnectionOptions, Job, Queue, Worker } from 'bullmq'
import { within } from '../../time-limit.js'
import type { Offered } from '../job-tables.js'
import type { Broker, Session } from './broker.js'

/** What a worker is told of a job. */
export interface Message {
  readonly id: string
  readonly name: string
  /** When the job is due, in milliseconds since 1970. */
  readonly due: number
  /** 1 the first time. */
  readonly deliveries: number
}

/** Acts on a message, or else gives the milliseconds after which it is to be delivered again. */
export type Consumer = (message: Message) => Promise<number | undefined>

const patience = 10_000

/**
 * Whether the server answered that a message, or the lock on it, is gone: BullMQ gives those refusals negative codes.
 * No harm is done, since the job's row decides who runs it.
 */
function isAboutOneMessage({ code, message }: Error & { code?: unknown }): boolean {
  const isRefusal = typeof code === 'number' && code < 0
  return isRefusal || message.startsWith('could not renew lock for job')
}

/** It holds no input, and BullMQ keeps nothing of it afterwards. */
function messageFor({ id, name, attempts, rank, runAt }: Offered): Parameters<Queue['addBulk']>[0][number] {
  // BullMQ drops a message whose id it holds, as it may still hold that of the attempt before.
  const jobId = attempts === 0 ? id : `${id}-${attempts}`
  const opts = { jobId, priority: rank + 1001, removeOnComplete: true, removeOnFail: true }
  return { name, data: { id, due: runAt.getTime() }, opts }
}

/**
 * BullMQ's queues and workers on one session. Its first failure ends it, and the engine makes another. Left to itself,
 * BullMQ waits for Redis without end, keeps a failure to reach PostgreSQL for good, and retries most errors with no pause.
 */
export class Link {
  readonly #session: Session
  readonly #queues = new Map<string, Queue>()
  readonly #workers: Worker[] = []
  /** Each rejects a call that waits on the server. */
  readonly #calls = new Set<(error: unknown) => void>()
  #closing: Promise<void> | undefined

  constructor(
    private readonly broker: Broker,
    private readonly lost: (error: unknown) => void,
  ) {
    this.#session = broker.session(this.#fail)
  }

  open(): Promise<void> {
    return this.#call(() => this.#session.open())
  }

  ping(): Promise<void> {
    return this.#call(() => this.#session.ping())
  }

  send(name: string, rows: readonly Offered[]): Promise<void> {
    return this.#call(() => {
      const queue =
        this.#queues.get(name) ?? new this.broker.bull.Queue(name, this.#options, this.#backend).on('error', this.#fail)
      this.#queues.set(name, queue)
      return queue.addBulk(rows.map(messageFor))
    })
  }

  /** A message whose worker has died is delivered again after about `lease`. */
  consume(name: string, concurrency: number, lease: number, consumer: Consumer): void {
    const { DelayedError, Worker } = this.broker.bull
    const process = async (job: Job, token?: string): Promise<void> => {
      const wait = await consumer({ ...job.data, name: job.name, deliveries: job.attemptsStarted })
      if (wait === undefined) return
      await job.moveToDelayed(Date.now() + wait, token)
      throw new DelayedError()
    }
    const lockDuration = Math.max(lease, 2000)
    const timing = { lockDuration, stalledInterval: Math.ceil(lockDuration / 3), runRetryDelay: 100 }
    const worker = new Worker(name, process, { ...this.#options, ...timing, concurrency }, this.#backend)
    this.#workers.push(worker.on('error', (error) => isAboutOneMessage(error) || this.#fail(error)))
  }

  /** Asks for no more messages. One that was asked for already may still come. */
  async pause(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.pause(true)))
  }

  close(reason: unknown = new Error('The app is closing')): Promise<void> {
    for (const reject of this.#calls) reject(reason)
    this.#closing ??= this.#shut()
    return this.#closing
  }

  // The classes' overloads tie each back end to its own kind of connection, and here the URL has picked both.
  get #options(): { connection: ConnectionOptions } {
    return { connection: this.#session.client as ConnectionOptions }
  }

  get #backend(): undefined {
    return this.broker.backend as undefined
  }

  readonly #fail = (error: unknown): void => {
    if (this.#closing) return
    void this.close(error)
    this.lost(error)
  }

  #call(work: () => Promise<unknown>): Promise<void> {
    if (this.#closing) return Promise.reject(new Error('The connection is closed'))
    const timer = setTimeout(() => this.#fail(new Error(`No answer came within ${patience} ms`)), patience)
    let abandon: (error: unknown) => void
    return new Promise<void>((resolve, reject) => {
      abandon = reject
      this.#calls.add(reject)
      work().then(() => resolve(), this.#fail)
    }).finally(() => {
      clearTimeout(timer)
      this.#calls.delete(abandon)
    })
  }

  async #shut(): Promise<void> {
    const closing = [
      // On PostgreSQL a forced close leaves the timer of the wait for a message running.
      ...this.#workers.flatMap((worker) => [worker.close(true), worker.getBackend().disconnectBlocking(false)]),
      ...[...this.#queues.values()].map((queue) => queue.close()),
    ]
    await within(200, Promise.allSettled(closing))
    await this.#session.close()
  }
}
