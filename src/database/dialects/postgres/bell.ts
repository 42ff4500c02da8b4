import { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Bind } from '../../bind.js'
import type { Statement } from '../../operation.js'
import type { Bell, BellListener } from '../bell.js'

const notify: Statement = { sql: "select pg_notify($1, '')", access: 'write', reusable: true }
const pauseBeforeReconnecting = 1000

/** LISTEN, on a connection outside the pool, and NOTIFY. */
export class PostgresBell implements Bell {
  readonly #closed = new AbortController()
  #socket: Socket | undefined

  constructor(
    private readonly bind: Bind,
    private readonly url: string,
    private readonly channel: string,
  ) {}

  // In a user's transaction, NOTIFY would hold a server-wide lock all through the commit's wait for the disk.
  async ring(): Promise<void> {
    await this.bind.primary.execute(notify, [this.channel], false)
  }

  async listen(listener: BellListener): Promise<void> {
    const { signal } = this.#closed
    while (!signal.aborted) {
      // The polls that go on meanwhile report an outage.
      if ((await this.#session(listener).catch(() => 'lost')) === 'pooled') {
        return listener.deaf('the database is behind a pooler, which may not pass notifications on')
      }
      await sleep(pauseBeforeReconnecting, undefined, { signal }).catch(() => undefined)
    }
  }

  close(): void {
    this.#closed.abort()
    this.#socket?.destroy()
  }

  /** Listens for as long as one connection lasts. */
  async #session({ heard }: BellListener): Promise<'lost' | 'pooled'> {
    const { default: pg } = await import('pg')
    this.#closed.signal.throwIfAborted()
    const socket = new Socket()
    this.#socket = socket
    const client = new pg.Client({
      connectionString: this.url,
      connectionTimeoutMillis: this.bind.settings.connectTimeout,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      stream: () => socket,
    })
    const lost = new Promise<'lost'>((resolve) => client.on('error', () => resolve('lost')))
    try {
      await client.connect()
      // A pooler greets its client with a process id of its own making. LISTEN would stay behind on a shared session.
      const { rows } = await client.query('select pg_backend_pid() as id')
      if (rows[0].id !== Reflect.get(client, 'processID')) return 'pooled'
      await client.on('notification', heard).query(`listen ${client.escapeIdentifier(this.channel)}`)
      heard()
      return await lost
    } finally {
      socket.destroy()
    }
  }
}
