import { randomUUID } from 'node:crypto'
import { type AppOptions, createApp, field, type JobState, type Jobs, UUIDBase } from 'athanor'
import { beforeEach, expect, onTestFinished } from 'vitest'
import { keysUnder, requireRedis } from '../edge/redis.js'
import { atEnd, databases, postgres, rawQuery, sqlite, type TestDatabase } from '../support/databases.js'

export class Note extends UUIDBase('Note', { text: field.string() }) {}

export type Settings = NonNullable<AppOptions['overrides']>

/** Longer than any test may take. As a poll interval or a lease, it shows that a test does not lean on either. */
export const never = 600_000

export const eventually = <T>(look: () => T | Promise<T>) => expect.poll(look, { timeout: 55_000, interval: 20 })

export async function reaches(jobs: Jobs, { id }: { id: string }, state: JobState) {
  await eventually(async () => (await jobs.get(id)).state).toBe(state)
  return jobs.get(id)
}

/** Holds handlers up until it is opened, as it is when the test ends. */
export function gate() {
  let open = () => {}
  const opened = new Promise<void>((resolve) => {
    open = resolve
  })
  onTestFinished(open)
  const state = {
    open,
    reached: 0,
    pass() {
      state.reached++
      return opened
    },
  }
  return state
}

/** Starts an app that is closed when the test ends. `lines` is its log. */
export async function start(settings: Settings, options: Omit<AppOptions, 'models'>) {
  // biome-ignore lint/suspicious/noExplicitAny: a log line has no fixed shape
  const lines: Record<string, any>[] = []
  const app = createApp({
    models: [Note],
    createAll: true,
    ...options,
    log: { level: 'info', destination: { write: (line: string) => lines.push(JSON.parse(line)) }, ...options.log },
    overrides: { JOBS_POLL_INTERVAL: never, JOBS_LEASE: never, SHUTDOWN_TIMEOUT: 100, ...settings },
  })
  onTestFinished(() => app.close())
  await app.start()
  const notes = async () => (await app.db.repository(Note).list()).map(({ text }) => text).sort()
  return { app, db: app.db, jobs: app.jobs, lines, notes }
}

/** Settings for queues of a test's own, whose keys are removed when its file ends. */
export function redisQueue(QUEUE_URL = process.env.TEST_REDIS_URL ?? '') {
  const QUEUE_PREFIX = `test-${randomUUID()}`
  atEnd(() => keysUnder(`bull:${QUEUE_PREFIX}`, { remove: true }))
  return { QUEUE_URL, QUEUE_PREFIX }
}

/** A database that a file's tests take in turn, since a server is slow to make one. Each finds it empty. */
function reused(database: TestDatabase) {
  let url: Promise<string> | undefined
  return async () => {
    if (database === sqlite) return database.createUrl()
    const used = url !== undefined
    if (!used) atEnd(() => (url = undefined))
    url ??= database.createUrl()
    const ready = await url
    const tables = used ? ['note', 'athanor_job', 'athanor_job_key', 'athanor_schedule'] : []
    await Promise.all(tables.map((table) => rawQuery(ready, `delete from ${table}`)))
    return ready
  }
}

function engine(name: string, database: TestDatabase, required: () => void, queue: (url: string) => Settings) {
  const emptyDatabase = reused(database)
  return {
    name,
    kind: database.kind,
    /** Call it first in a block. It gives settings that are new for each test. */
    use() {
      required()
      const settings: Settings = {}
      beforeEach(async () => {
        const DATABASE_URL = await emptyDatabase()
        Object.assign(settings, { DATABASE_URL, ...queue(DATABASE_URL) })
      })
      return settings
    },
  }
}

export const embedded = databases.map((database) =>
  engine(`the embedded engine on ${database.name}`, database, database.required, () => ({})),
)

export const bullmq = [
  engine('BullMQ on Redis', sqlite, requireRedis, () => redisQueue()),
  engine('BullMQ on PostgreSQL', postgres, postgres.required, (QUEUE_URL) => ({
    QUEUE_URL,
    QUEUE_PREFIX: randomUUID(),
  })),
]
