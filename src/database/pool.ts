import { outsideContext } from '../context.js'
import { UnavailableError } from '../errors/database-errors.js'
import { within } from '../time-limit.js'
import { closedError, type TransactionMode } from './driver.js'
import type { Eventually } from './flow.js'
import type { Outcome, Statement } from './operation.js'
import type { ConnectionSettings } from './options.js'
import { WaitQueue } from './wait-queue.js'

/** One session on a database server. It runs one statement at a time. */
export interface ServerConnection {
  /** True once the session has ended, for any reason. */
  readonly lost: boolean
  readonly inTransaction: boolean
  execute(statement: Statement, values: unknown[]): Promise<Outcome>
  /** Runs a statement once for each list of values, in one round trip and whole or not at all, where the protocol can. */
  executeEach?(statement: Statement, runs: readonly unknown[][]): Promise<Outcome[]>
  begin(mode: TransactionMode): Eventually<void>
  commit(): Promise<void>
  rollback(): Promise<void>
  /** Has the server stop the running statement. The session is `lost` from then on, so no later one can be hit. */
  interrupt(): Promise<void>
  /** Never fails. */
  close(): Promise<void>
}

/** A bounded set of connections to one server, made when they are needed and closed when they are not. */
export class Pool {
  readonly #connect: () => Promise<ServerConnection>
  readonly #settings: ConnectionSettings
  readonly #all = new Set<ServerConnection>()
  readonly #idle: ServerConnection[] = []
  readonly #waiting: WaitQueue<ServerConnection>
  readonly #closing = new Set<Promise<void>>()
  readonly #sweeper: NodeJS.Timeout
  #connecting = 0
  /** The fewest that were idle since the last sweep. That many, at the bottom of the stack, were never used. */
  #unused = 0
  #closed = false
  #onEmpty: (() => void) | undefined

  constructor(connect: () => Promise<ServerConnection>, settings: ConnectionSettings, label: string) {
    const { acquireTimeout, idleTimeout, poolSize } = settings
    this.#connect = connect
    this.#settings = settings
    this.#waiting = new WaitQueue(
      acquireTimeout,
      () =>
        new UnavailableError(
          'pool_timeout',
          `No connection to ${label} came free in ${acquireTimeout} ms. ` +
            `Keep transactions short, or raise poolSize (${poolSize}) or acquireTimeout.`,
        ),
    )
    this.#sweeper = outsideContext(() => setInterval(() => this.#sweep(), idleTimeout).unref())
  }

  /** Whether a caller would have to wait for another to finish. */
  get exhausted(): boolean {
    return this.#idle.length === 0 && this.#all.size >= this.#settings.poolSize
  }

  /** Takes in a connection that was made elsewhere. */
  add(connection: ServerConnection): void {
    this.#all.add(connection)
    this.release(connection)
  }

  acquire(): Eventually<ServerConnection> {
    if (this.#closed) throw closedError()
    for (let connection = this.#idle.pop(); connection; connection = this.#idle.pop()) {
      if (this.#idle.length < this.#unused) this.#unused = this.#idle.length
      if (!connection.lost) return connection
      this.#discard(connection)
    }
    const turn = this.#waiting.wait()
    this.#grow()
    return turn
  }

  release(connection: ServerConnection): void {
    if (connection.lost || connection.inTransaction) {
      this.#discard(connection)
      this.#grow()
    } else if (!this.#waiting.serve(connection)) {
      if (this.#closed) this.#discard(connection)
      else this.#idle.push(connection)
    }
  }

  /** Takes no new callers. Those that hold or await a connection get `acquireTimeout` to finish. */
  async close(): Promise<void> {
    this.#closed = true
    clearInterval(this.#sweeper)
    for (const connection of this.#idle.splice(0)) this.#discard(connection)
    const emptied = new Promise<void>((resolve) => {
      this.#onEmpty = resolve
    })
    if (this.#all.size + this.#connecting > 0) await within(this.#settings.acquireTimeout, emptied)
    this.#waiting.rejectAll(closedError)
    for (const connection of this.#all) this.#discard(connection)
    // A server that has vanished never answers the goodbye.
    await within(this.#settings.connectTimeout, Promise.all(this.#closing))
  }

  #grow(): void {
    while (this.#connecting < this.#waiting.size && this.#all.size + this.#connecting < this.#settings.poolSize) {
      this.#connecting++
      outsideContext(() => this.#open())
    }
    if (this.#all.size + this.#connecting === 0) this.#onEmpty?.()
  }

  async #open(): Promise<void> {
    try {
      const connection = await this.#connect()
      this.#connecting--
      this.add(connection)
    } catch (error) {
      this.#connecting--
      this.#waiting.rejectFirst(error)
      this.#grow()
    }
  }

  #discard(connection: ServerConnection): void {
    if (!this.#all.delete(connection)) return
    const closing: Promise<void> = connection.close().finally(() => this.#closing.delete(closing))
    this.#closing.add(closing)
    if (this.#all.size + this.#connecting + this.#waiting.size === 0) this.#onEmpty?.()
  }

  #sweep(): void {
    for (const connection of this.#idle.splice(0, this.#unused)) this.#discard(connection)
    this.#unused = this.#idle.length
  }
}
