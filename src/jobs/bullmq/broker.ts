import { Socket } from 'node:net'
import type * as Bull from 'bullmq'
import type { Redis } from 'ioredis'
import type Pg from 'pg'
import { loadPeer } from '../../errors/load-peer.js'
import { within } from '../../time-limit.js'

/** The connections that BullMQ's queues and workers share. They never reconnect. */
export interface Session {
  /** What BullMQ takes as `connection`. */
  readonly client: unknown
  open(): Promise<unknown>
  ping(): Promise<unknown>
  /** Leaves no socket open, whether or not the server answers. */
  close(): Promise<void>
}

/** BullMQ on one server. Its two back ends differ only in how they connect. */
export interface Broker {
  readonly bull: typeof Bull
  readonly backend: unknown
  /** `lost` hears of each failure of a connection. */
  session(lost: (error: unknown) => void): Session
}

const goodbye = 200

function redisSession(Client: typeof Redis, url: string, lost: (error: unknown) => void): Session {
  const options = { lazyConnect: true, retryStrategy: null, maxRetriesPerRequest: null, disconnectTimeout: goodbye }
  // Jobs end in batches, and what BullMQ then sends for each goes out in one write.
  const client = new Client(url, { ...options, enableAutoPipelining: true })
    .on('error', lost)
    .on('end', () => lost(new Error('The connection closed')))
  return {
    client,
    open: () => client.connect(),
    ping: () => client.ping(),
    close: async () => client.disconnect(),
  }
}

function postgresSession(
  bull: typeof Bull,
  pg: typeof Pg,
  config: Pg.PoolConfig,
  lost: (error: unknown) => void,
): Session {
  const sockets = new Set<Socket>()
  const stream = () => {
    const socket: Socket = new Socket().once('close', () => sockets.delete(socket))
    sockets.add(socket)
    return socket
  }
  const pool = new pg.Pool({ ...config, stream, keepAlive: true, options: `-c search_path=${bull.DEFAULT_SCHEMA}` })
  // A client that has been taken from the pool has no listener, so its failure would end the process.
  pool.on('error', lost).on('connect', (client) => client.on('error', lost))
  return {
    client: pool.setMaxListeners(0),
    async open() {
      const client = await pool.connect()
      try {
        // Migrating needs the right to change the schema, even with nothing to do. Processes take turns by a lock.
        const version = await bull.assertSchemaCompatibility(client).catch(() => 0)
        if (version < bull.LATEST_SCHEMA_VERSION) await bull.runMigrations(client)
      } finally {
        client.release()
      }
    },
    ping: () => pool.query('select 1'),
    async close() {
      await within(goodbye, pool.end())
      for (const socket of sockets) socket.destroy()
    },
  }
}

/** Loads BullMQ and the client that a URL needs, for a process with a number of queues. It connects to nothing. */
export async function loadBroker(url: string, queues: number): Promise<Broker> {
  const bull = await loadPeer('bullmq', 'QUEUE_URL', import('bullmq'))
  if (/^redis/i.test(url)) {
    const { Redis } = await loadPeer('ioredis', 'QUEUE_URL', import('ioredis'))
    return { bull, backend: undefined, session: (lost) => redisSession(Redis, url, lost) }
  }
  const { default: pg } = await loadPeer('pg', 'QUEUE_URL', import('pg'))
  // Each queue's worker keeps one connection to listen on.
  const config = { connectionString: url, max: queues + 4 }
  return { bull, backend: bull.createPostgresBackend, session: (lost) => postgresSession(bull, pg, config, lost) }
}
