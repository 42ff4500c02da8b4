import { outsideContext } from '../context.js'
import { AthanorError } from '../errors/athanor-error.js'
import { UnavailableError } from '../errors/database-errors.js'
import { ConfigError } from '../errors/usage-errors.js'
import { within } from '../time-limit.js'
import { Batcher } from './batcher.js'
import type { DatabaseUrl } from './dialects/database-url.js'
import type { ServerInfo } from './dialects/server-info.js'
import { type Driver, type DriverTransaction, rawTransactionError, type TransactionMode } from './driver.js'
import { codeOf } from './driver-failures.js'
import type { Interrupter } from './interrupter.js'
import type { Outcome, Statement } from './operation.js'
import type { ConnectionSettings } from './options.js'
import { Pool, type ServerConnection } from './pool.js'

/** What differs from one kind of database server to another. */
export interface ServerProtocol {
  connect(): Promise<ServerConnection>
  inspect(connection: ServerConnection): Promise<ServerInfo>
  explain: Driver['explain']
  /** The codes of a refusal that waiting will not cure: such as a wrong user, password or database name. */
  readonly refusals: readonly string[]
}

async function connect(protocol: ServerProtocol, url: DatabaseUrl): Promise<ServerConnection> {
  try {
    return await protocol.connect()
  } catch (error) {
    if (error instanceof AthanorError) throw error
    const driverCode = codeOf(error)
    const reason = (error instanceof Error && error.message) || driverCode
    if (driverCode && protocol.refusals.includes(driverCode)) {
      throw new ConfigError(
        'connection_refused',
        `${url.label} refused the connection (${reason}). Check the URL's user, password and database name.`,
      )
    }
    throw new UnavailableError(
      'database_unreachable',
      `Could not connect to ${url.label} (${reason}). Check that the server is running, and the URL.`,
      { driverCode },
    )
  }
}

/** How long a server gets to stop a statement, before its connection is closed all the same. */
const interruptGrace = 1000

function executeOn(connection: ServerConnection, statement: Statement, values: unknown[], interrupter?: Interrupter) {
  if (!interrupter) return connection.execute(statement, values)
  // Closing alone would not do: a server that waits for a lock does not notice, and keeps the locks that it holds.
  const stop = () => within(interruptGrace, Promise.allSettled([connection.interrupt()])).then(() => connection.close())
  return interrupter.watch(() => connection.execute(statement, values), stop)
}

/** A session that ended while it lay idle fails within a round trip. A later failure befell the statement itself. */
const staleWithin = 250

function wasStale(connection: ServerConnection, started: number): boolean {
  return connection.lost && performance.now() - started < staleWithin
}

/** A driver for a database server. A repeatable statement or a BEGIN moves on from an idle connection that is dead. */
export class PooledDriver implements Driver {
  readonly server: ServerInfo
  readonly explain: Driver['explain']
  readonly #pool: Pool
  readonly #batcher: Batcher

  /** Makes the first connection, so that a wrong URL fails at start-up. */
  static async open(protocol: ServerProtocol, url: DatabaseUrl, settings: ConnectionSettings): Promise<Driver> {
    const first = await outsideContext(() => connect(protocol, url))
    try {
      const server = await protocol.inspect(first)
      const pool = new Pool(() => connect(protocol, url), settings, url.label)
      pool.add(first)
      return new PooledDriver(server, protocol.explain, pool)
    } catch (error) {
      await first.close()
      throw protocol.explain(error, 'select version()')
    }
  }

  private constructor(server: ServerInfo, explain: Driver['explain'], pool: Pool) {
    this.server = server
    this.explain = explain
    this.#pool = pool
    this.#batcher = new Batcher(pool, (statement, values) => this.#executeAlone(statement, values))
  }

  execute(statement: Statement, values: unknown[], _sync: boolean, interrupter?: Interrupter): Promise<Outcome> {
    // Interrupting a statement ends its connection, so one with a time limit shares none.
    const batched = statement.batchable && !interrupter ? this.#batcher.join(statement, values) : undefined
    return batched ?? this.#executeAlone(statement, values, interrupter)
  }

  async #executeAlone(statement: Statement, values: unknown[], interrupter?: Interrupter): Promise<Outcome> {
    const acquired = this.#pool.acquire()
    const connection = acquired instanceof Promise ? await acquired : acquired
    const started = performance.now()
    const note = statement.batchable && connection.executeEach ? this.#batcher.watch(statement) : undefined
    try {
      const outcome = await executeOn(connection, statement, values, interrupter)
      if (connection.inTransaction) throw rawTransactionError()
      note?.(1)
      return outcome
    } catch (error) {
      if (!statement.repeatable || acquired !== connection || !wasStale(connection, started)) throw error
    } finally {
      this.#pool.release(connection)
    }
    return this.#executeAlone(statement, values, interrupter)
  }

  async begin(mode: TransactionMode): Promise<DriverTransaction> {
    const pool = this.#pool
    const acquired = pool.acquire()
    const connection = await acquired
    const started = performance.now()
    try {
      await connection.begin(mode)
    } catch (error) {
      pool.release(connection)
      if (acquired === connection && wasStale(connection, started)) return this.begin(mode)
      throw error
    }
    const release = () => pool.release(connection)
    return {
      execute: (statement, values, interrupter) => executeOn(connection, statement, values, interrupter),
      isLost: () => connection.lost,
      commit: () => connection.commit().then(release),
      rollback: () => connection.rollback().then(release, release),
    }
  }

  close(): Promise<void> {
    return this.#pool.close()
  }
}
