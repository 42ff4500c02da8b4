import { setTimeout as sleep } from 'node:timers/promises'
import { job } from 'athanor'
import { describe, expect, it } from 'vitest'
import { keysUnder, requireRedis } from '../edge/redis.js'
import { clientOf } from '../http/serve.js'
import { postgres, rawQuery, sqlite } from '../support/databases.js'
import { launch } from '../support/process.js'
import { eventually, gate, Note, reaches, redisQueue, start } from './fixture.js'
import { ownRedis } from './own-redis.js'

const ping = job('ping', {}, () => {})
const options = { jobs: [ping] }
const others = 'from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()'

describe('a queue on Redis', () => {
  requireRedis()

  it("is given committed jobs in batches, under their rows' ids", async () => {
    const settings = { DATABASE_URL: await sqlite.createUrl(), ...redisQueue(), JOBS_WORKER: false }
    const sent: string[] = []
    const onQuery = ({ sql }: { sql: string }) => void sent.push(sql)
    const { db, jobs } = await start(settings, { ...options, database: { onQuery } })
    const added = await db.transaction(() => Promise.all(Array.from({ length: 501 }, () => jobs.enqueue(ping))))
    const prefix = `bull:${settings.QUEUE_PREFIX}-default:`
    await eventually(() => keysUnder(prefix)).toEqual(expect.arrayContaining(added.map(({ id }) => prefix + id)))
    expect(sent.filter((sql) => sql.startsWith('update "athanor_job"'))).toHaveLength(2)
  })

  it('lets jobs wait while it is down, and logs the outage once', async () => {
    const redis = await ownRedis()
    const { app, jobs, lines } = await start({ DATABASE_URL: await sqlite.createUrl(), QUEUE_URL: redis.url }, options)
    const waiting = await jobs.enqueue(ping)
    expect(await clientOf(app).get('/health')).toMatchObject({ status: 200, body: { checks: { queue: 'degraded' } } })
    await redis.start()
    await reaches(jobs, waiting, 'completed')
    await eventually(() => lines.flatMap(({ message }) => message ?? [])).toEqual([
      expect.stringContaining('The queue is unavailable'),
      'The queue is available again.',
    ])
  })

  it('sees no outage in the loss of a message whose job is running', async () => {
    const held = gate()
    const slow = job('slow', {}, held.pass)
    const settings = { DATABASE_URL: await sqlite.createUrl(), ...redisQueue(), JOBS_LEASE: 2000 }
    const { jobs, lines } = await start(settings, { jobs: [slow, ping] })
    const running = await jobs.enqueue(slow)
    await eventually(() => held.reached).toBe(1)
    const message = `bull:${settings.QUEUE_PREFIX}-default:${running.id}`
    expect(await keysUnder(message, { remove: true })).toContain(message)
    // Long enough for BullMQ to try to renew its lock.
    await sleep(1600)
    held.open()
    await reaches(jobs, running, 'completed')
    await reaches(jobs, await jobs.enqueue(ping), 'completed')
    expect(lines.flatMap(({ message }) => message ?? [])).toEqual([])
  })

  it('stops start-up for a wrong password, and does not print it', async () => {
    const redis = await ownRedis('--requirepass', 'right')
    await redis.start()
    const settings = { DATABASE_URL: await sqlite.createUrl(), QUEUE_URL: redis.url.replace('//', '//:mistaken@') }
    const error = await start(settings, options).catch((error) => error)
    expect([error.code, error.cause]).toEqual(['connection_refused', undefined])
    expect(error.message).not.toContain('mistaken')
  })

  it('lets the process end when the app closes during an outage', async () => {
    const redis = await ownRedis()
    await redis.start()
    const env = { DATABASE_URL: await sqlite.createUrl(), QUEUE_URL: redis.url, LOG_LEVEL: 'info' }
    const { child, output, exited } = launch('test/jobs/shop.ts', { args: ['brief'], env })
    await eventually(() => output.stdout).toContain('Waiting for jobs')
    await redis.kill()
    await eventually(() => output.stdout).toContain('The queue is unavailable')
    child.stdin.end()
    expect([await exited, output.stderr]).toEqual([0, ''])
  })
})

describe('PostgreSQL', () => {
  postgres.required()

  it('as a queue is set up by several apps at once, which outlive their connections', async () => {
    const settings = { DATABASE_URL: await sqlite.createUrl(), QUEUE_URL: await postgres.createUrl(), JOBS_LEASE: 1000 }
    const apps = await Promise.all([start(settings, options), start(settings, options), start(settings, options)])
    const [{ jobs }] = apps
    expect(apps.flatMap(({ lines }) => lines)).toEqual([])
    await rawQuery(settings.QUEUE_URL, `select pg_terminate_backend(pid) ${others}`)
    expect(await reaches(jobs, await jobs.enqueue(ping), 'completed')).toMatchObject({ attempts: 1 })
  })

  it('completes a serializable job whose lease was renewed meanwhile', async () => {
    const held = gate()
    const strict = job('strict', { retries: 0 }, ({ db }) =>
      db.transaction(() => db.repository(Note).add({ text: 'kept' }).then(held.pass), { isolation: 'serializable' }),
    )
    const DATABASE_URL = await postgres.createUrl()
    const { jobs } = await start({ DATABASE_URL, JOBS_LEASE: 300 }, { jobs: [strict] })
    const enqueued = await jobs.enqueue(strict)
    await eventually(() => held.reached).toBe(1)
    const leases = () => rawQuery(DATABASE_URL, 'select * from athanor_lease')
    await eventually(leases).not.toEqual(await leases())
    held.open()
    expect(await reaches(jobs, enqueued, 'completed')).toMatchObject({ attempts: 1 })
  })

  it('runs each job once where the default isolation is serializable', async () => {
    const url = new URL(await postgres.createUrl())
    url.searchParams.set('options', '-c default_transaction_isolation=serializable')
    const settings = { DATABASE_URL: url.href }
    const [{ db, jobs }] = await Promise.all([start(settings, options), start(settings, options)])
    await db.transaction(() => Promise.all(Array.from({ length: 100 }, () => jobs.enqueue(ping))))
    await eventually(() => jobs.count({ state: 'completed' })).toBe(100)
    expect((await jobs.list()).filter(({ attempts }) => attempts > 1)).toEqual([])
  })

  it('runs and shows jobs while a replica lags', async () => {
    const replica = await postgres.createUrl()
    await (await start({ DATABASE_URL: replica }, options)).app.close()
    const count = job('count', {}, ({ db }) => db.repository(Note).count())
    const settings = { DATABASE_URL: await postgres.createUrl(), DATABASE_REPLICAS: [replica] }
    const { db, jobs, lines } = await start(settings, { jobs: [count] })
    await db.repository(Note).add({ text: 'new' })
    await reaches(jobs, await jobs.enqueue(count, undefined, { delay: 50 }), 'completed')
    await eventually(() => lines.find(({ job }) => job)?.job.result).toBe(1)
  })
})

it("keeps a worker's jobs while a slow one holds SQLite's writer for longer than a lease", async () => {
  const held = gate()
  const quiet = job('quiet', {}, held.pass)
  const hog = job('hog', {}, ({ db }) => db.repository(Note).add({ text: 'hog' }).then(held.pass))
  const { jobs } = await start({ DATABASE_URL: await sqlite.createUrl(), JOBS_LEASE: 100 }, { jobs: [quiet, hog] })
  await reaches(jobs, await jobs.enqueue(quiet), 'running')
  await jobs.enqueue(hog)
  await eventually(() => held.reached).toBe(2)
  const since = Date.now()
  await eventually(() => Date.now() - since).toBeGreaterThan(300)
  held.open()
  await eventually(() => jobs.count({ state: 'completed' })).toBe(2)
  expect(await jobs.list()).toMatchObject([{ attempts: 1 }, { attempts: 1 }])
})
