import type { Queue, Worker } from 'bullmq'
import { codeOf } from '../../database/driver-failures.js'
import { ConfigError } from '../../errors/index.js'

/** BullMQ on one server. Its two back ends differ only in how they connect. */
export interface Broker {
  queue(name: string): Queue
  worker(name: string, concurrency: number, process: (id: string) => Promise<void>): Worker
}

async function need<Module>(name: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load()
  } catch (cause) {
    if (codeOf(cause) !== 'ERR_MODULE_NOT_FOUND') throw cause
    throw new ConfigError('missing_driver', `QUEUE_URL needs the package "${name}". Install it: npm install ${name}`, {
      cause,
    })
  }
}

/** Loads BullMQ and the client that a URL needs. It connects to nothing. */
export async function loadBroker(url: string): Promise<Broker> {
  const bull = await need('bullmq', () => import('bullmq'))
  const onRedis = url.startsWith('redis')
  const client = onRedis ? 'ioredis' : 'pg'
  await need<unknown>(client, () => (onRedis ? import('ioredis') : import('pg')))

  const retryStrategy = (attempt: number): number => Math.min(attempt * 100, 1000)
  const connection = onRedis ? { url, retryStrategy } : { connectionString: url, migrate: true, max: 4 }
  // The classes' overloads tie each back end to its own kind of connection, and here the URL picks both.
  const backend = (onRedis ? undefined : bull.createPostgresBackend) as undefined
  return {
    queue: (name) => new bull.Queue(name, { connection }, backend),
    worker: (name, concurrency, process) =>
      new bull.Worker(name, ({ data }) => process(data.id), { connection, concurrency, runRetryDelay: 1000 }, backend),
  }
}
