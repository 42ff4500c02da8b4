import { createHash } from 'node:crypto'
import { addAbortListener } from 'node:events'
import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { RowDataPacket } from 'mysql2'
import type { Driver } from '../../driver.js'
import { codeOf } from '../../driver-failures.js'
import type { ConnectionSettings } from '../../options.js'
import type { Bell, BellListener } from '../bell.js'
import type { DatabaseUrl } from '../database-url.js'
import { openDriver } from '../open-driver.js'
import { stayListening } from '../stay-listening.js'
import { explainMysqlError } from './errors.js'

const seatCount = 64
const sleepSeconds = 60
/** A server that has not answered this long after a sleep's end has vanished. */
const patience = 10_000
const noSeat = -1

/** Passes over the failure of a statement that was stopped. */
function unlessStopped(error: unknown): undefined {
  if (codeOf(explainMysqlError(error, '')) !== 'statement_cancelled') throw error
}

/**
 * MySQL has no notifications. A listener sleeps while it holds a named lock, its seat, and a ring stops the statement of
 * whoever holds a seat. A user may do that to its own sessions with no privilege. Both use connections outside the pool.
 */
export class MysqlBell implements Bell {
  /** The names of the locks, as SQL. They are shared by all of a server's databases. */
  readonly #seats: readonly string[]
  #driver: Promise<Driver> | undefined

  constructor(
    private readonly url: DatabaseUrl,
    private readonly settings: ConnectionSettings,
    name: string,
  ) {
    const database = createHash('sha256').update(new URL(url.label).pathname).digest('hex').slice(0, 32)
    this.#seats = Array.from({ length: seatCount }, (_, index) => `'${name}_${database}_${index}'`)
  }

  async ring(): Promise<string | undefined> {
    const holders = await this.#holders()
    let unheard: string | undefined
    for (const seat of this.#seats.filter((_, index) => holders[index] !== null)) {
      // The server looks the holder up itself: an id that was read earlier may be another session's after a restart.
      // Where the listener has left, the statement stops only itself.
      await this.#run(`kill query coalesce(is_used_lock(${seat}), connection_id())`).catch((error) => {
        if (codeOf(error) === 'ER_KILL_DENIED_ERROR') unheard = 'a worker connects to the database as another user'
      })
    }
    return unheard
  }

  listen(listener: BellListener): Promise<void> {
    return stayListening(listener, () => this.#session(listener))
  }

  async close(): Promise<void> {
    const driver = await this.#driver?.catch(() => undefined)
    await driver?.close(false)
  }

  async #session({ heard, signal }: BellListener): Promise<string> {
    const { default: mysql } = await import('mysql2')
    signal.throwIfAborted()
    const { connectTimeout } = this.settings
    const client = mysql.createConnection({ uri: this.url.target, connectTimeout }).on('error', () => {})
    // The library's `destroy` alone would leave the socket open until the sleep ends.
    const socket: Socket = Reflect.get(client, 'stream')
    socket.setTimeout(sleepSeconds * 1000 + patience, () => socket.destroy())
    const aborting = addAbortListener(signal, () => socket.destroy())
    const ask = async (sql: string): Promise<unknown> => {
      const [rows] = await client.promise().query<RowDataPacket[][]>({ sql, rowsAsArray: true })
      return rows[0]?.[0]
    }
    const takeSeat = this.#seats.map((seat) => `get_lock(${seat}, 0)`).join(' or ')
    const doze = `select case (${takeSeat}) when 1 then sleep(${sleepSeconds}) when 0 then ${noSeat} end`
    try {
      const id = Number(await ask('select connection_id()'))
      // A proxy greets its client with an id of its own making. It might lend a session that holds a seat to others.
      if (id !== client.threadId) return 'the database is behind a proxy, which may share a session among clients'
      // Each sleep would otherwise be a line in the slow query log.
      await ask(`set session long_query_time = ${sleepSeconds * 2}`)
      for (;;) {
        const woken = ask(doze).catch(unlessStopped)
        // A ring stops only a statement that has begun. One look, once it has, makes up for all the rings before.
        await this.#untilSeated(id, woken, signal)
        heard()
        if (Number(await woken) === noSeat) return `${seatCount} workers are listening already`
        while ((await ask('select release_all_locks()').catch(unlessStopped)) === undefined);
      }
    } finally {
      aborting[Symbol.dispose]()
      client.destroy()
      socket.destroy()
    }
  }

  async #untilSeated(id: number, woken: Promise<unknown>, signal: AbortSignal): Promise<void> {
    let over = false
    void Promise.allSettled([woken]).then(() => (over = true))
    for (let pause = 1; !over && !(await this.#holders()).map(Number).includes(id); pause = Math.min(pause * 2, 100)) {
      await sleep(pause, undefined, { signal })
    }
  }

  /** For each seat, the id of the session that holds it, or null. */
  async #holders(): Promise<readonly unknown[]> {
    const [holders = []] = await this.#run(`select ${this.#seats.map((seat) => `is_used_lock(${seat})`).join(', ')}`)
    return holders
  }

  async #run(sql: string): Promise<readonly (readonly unknown[])[]> {
    this.#driver ??= openDriver(this.url, { ...this.settings, poolSize: 1 }).catch((error) => {
      this.#driver = undefined
      throw error
    })
    const driver = await this.#driver
    return (await driver.execute({ sql, access: 'read', reusable: false, repeatable: true }, [], false)).rows
  }
}
