import { addAbortListener } from 'node:events'
import { Socket } from 'node:net'
import type { Bind } from '../../bind.js'
import type { Statement } from '../../operation.js'
import type { Bell, BellListener } from '../bell.js'
import { stayListening } from '../stay-listening.js'
import { isBehindPooler } from './pooler.js'

const notify: Statement = { sql: "select pg_notify($1, '')", access: 'write', reusable: true }

/** LISTEN, on a connection outside the pool, and NOTIFY. */
export class PostgresBell implements Bell {
  constructor(
    private readonly bind: Bind,
    private readonly url: string,
    private readonly channel: string,
  ) {}

  // In a user's transaction, NOTIFY would hold a server-wide lock all through the commit's wait for the disk.
  async ring(): Promise<undefined> {
    await this.bind.primary.execute(notify, [this.channel], false)
  }

  listen(listener: BellListener): Promise<void> {
    return stayListening(listener, () => this.#session(listener))
  }

  async #session({ heard, signal }: BellListener): Promise<string> {
    const { default: pg } = await import('pg')
    signal.throwIfAborted()
    const socket = new Socket()
    const aborting = addAbortListener(signal, () => socket.destroy())
    const client = new pg.Client({
      connectionString: this.url,
      connectionTimeoutMillis: this.bind.settings.connectTimeout,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      stream: () => socket,
    })
    const lost = new Promise((resolve) => client.on('error', resolve))
    try {
      await client.connect()
      // LISTEN would stay behind on a shared session.
      if (await isBehindPooler(client)) return 'the database is behind a pooler, which may not pass notifications on'
      await client.on('notification', heard).query(`listen ${client.escapeIdentifier(this.channel)}`)
      heard()
      throw await lost
    } finally {
      aborting[Symbol.dispose]()
      socket.destroy()
    }
  }
}
