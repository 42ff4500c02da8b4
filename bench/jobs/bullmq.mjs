import { Queue, Worker } from 'bullmq'
import { Redis } from 'ioredis'
import { input } from '../servers/input.mjs'
import { handle, serveTrials } from './trial.mjs'

const connection = new Redis(input.redisUrl, { maxRetriesPerRequest: null })

async function open(concurrency) {
  const name = `plain-${concurrency}`
  const queue = new Queue(name, { connection })
  await new Worker(name, (job) => handle(job.data), { connection, concurrency }).waitUntilReady()
  return {
    enqueue: (payload) => queue.add('mail', payload),
    async release(payloads, begin) {
      await queue.pause()
      await queue.addBulk(payloads.map((data) => ({ name: 'mail', data })))
      begin()
      await queue.resume()
    },
    running: () => queue.getActiveCount(),
    completed: () => queue.getCompletedCount(),
  }
}

const queues = new Map()
for (const concurrency of input.concurrencies) queues.set(concurrency, await open(concurrency))
serveTrials((concurrency) => queues.get(concurrency))
