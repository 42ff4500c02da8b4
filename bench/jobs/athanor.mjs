import { createApp, job } from 'athanor'
import { z } from 'zod'
import { input } from '../servers/input.mjs'
import { handle, serveTrials } from './trial.mjs'

const mail = z.object({ number: z.int(), to: z.string(), subject: z.string() })
const nameOf = (concurrency) => `at-${concurrency}`
const jobAt = (name) => job(name, { input: mail, queue: name }, (context) => handle(context.input))
const jobs = new Map(input.concurrencies.map((concurrency) => [concurrency, jobAt(nameOf(concurrency))]))

const app = createApp({
  jobs: [...jobs.values()],
  queues: Object.fromEntries(input.concurrencies.map((concurrency) => [nameOf(concurrency), { concurrency }])),
  overrides: {
    DATABASE_URL: input.url,
    ...(input.relayed && { QUEUE_URL: input.redisUrl }),
  },
})
await app.start()

serveTrials((concurrency) => {
  const enqueue = (payload) => app.jobs.enqueue(jobs.get(concurrency), payload)
  return {
    enqueue,
    // The worker sees none of them before the commit.
    release: (payloads, begin) =>
      app.db.transaction(async () => {
        for (const payload of payloads) await enqueue(payload)
        begin()
      }),
    running: () => app.jobs.count({ state: 'running' }),
    completed: () => app.jobs.count({ state: 'completed' }),
  }
})
