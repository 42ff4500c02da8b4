import { job } from 'athanor'
import { expect, it } from 'vitest'
import { rawQuery, sqlite } from '../support/databases.js'
import { eventually, gate, never, reaches, start } from './fixture.js'

const memory = { DATABASE_URL: 'sqlite::memory:' }
const ping = job('ping', {}, () => {})
const fail = () => Promise.reject(new Error('No luck'))

it.each([
  { failures: 0, longest: 1_000_000 },
  { failures: 2, longest: 4_000_000 },
  { failures: 60, longest: 20_000_000 },
])('waits half to all of $longest ms for a retry, after $failures earlier failures', async ({ failures, longest }) => {
  const flaky = job('flaky', { retries: 100, backoff: { delay: 1_000_000, max: 20_000_000 } }, fail)
  const DATABASE_URL = await sqlite.createUrl()
  const { app, db, jobs, lines } = await start({ DATABASE_URL, JOBS_WORKER: false }, { jobs: [flaky] })
  await db.transaction(() => Promise.all(Array.from({ length: 20 }, () => jobs.enqueue(flaky))))
  await rawQuery(DATABASE_URL, `update athanor_job set failures = ${failures}`)
  const before = Date.now()
  await app.work()
  await eventually(() => lines.filter(({ job }) => job)).toHaveLength(20)
  const times = (await jobs.list()).map(({ runAt }) => runAt.getTime())
  const [first, last] = [Math.min(...times), Math.max(...times)]
  expect(first).toBeGreaterThanOrEqual(before + longest / 2)
  expect(last).toBeLessThanOrEqual(Date.now() + longest)
  expect(last - first).toBeGreaterThan(longest / 10)
})

it('runs the job of a dead worker again, unless that is the tenth that it has lost', async () => {
  const DATABASE_URL = await sqlite.createUrl()
  const { app, jobs } = await start({ DATABASE_URL, JOBS_WORKER: false, JOBS_LEASE: 100 }, { jobs: [ping] })
  const [ninth, tenth] = [await jobs.enqueue(ping), await jobs.enqueue(ping, undefined, { key: 'tenth' })]
  const dead = `state = 'running', worker = '${crypto.randomUUID()}', lapses = iif(key is null, 8, 9)`
  await rawQuery(DATABASE_URL, `update athanor_job set ${dead}`)
  await app.work()
  await reaches(jobs, ninth, 'completed')
  expect(await jobs.get(tenth.id)).toMatchObject({ state: 'failed', error: { code: 'job_lapsed' } })
})

it('leaves a job to its worker for as long as that renews its lease', async () => {
  const DATABASE_URL = await sqlite.createUrl()
  const held = gate()
  const slow = job('slow', {}, held.pass)
  const alive = await start({ DATABASE_URL }, { jobs: [slow] })
  const kept = await alive.jobs.enqueue(slow)
  await eventually(() => held.reached).toBe(1)
  const { app, jobs } = await start({ DATABASE_URL, JOBS_WORKER: false, JOBS_LEASE: 100 }, { jobs: [ping] })
  const orphan = await jobs.enqueue(ping)
  await rawQuery(
    DATABASE_URL,
    "replace into athanor_lease select worker, check_at from athanor_job where name = 'slow'",
  )
  const ended = `state = 'running', check_at = queued_at, worker = coalesce(worker, '${crypto.randomUUID()}')`
  await rawQuery(DATABASE_URL, `update athanor_job set ${ended}`)
  await app.work()
  await reaches(jobs, orphan, 'completed')
  expect(await jobs.get(kept.id)).toMatchObject({ state: 'running' })
})

it('makes up the missed times of a schedule by one run', async () => {
  const DATABASE_URL = await sqlite.createUrl()
  const options = { jobs: [job('leap-day', { cron: '0 0 29 2 *' }, () => {})] }
  await (await start({ DATABASE_URL }, options)).app.close()
  await rawQuery(DATABASE_URL, "update athanor_schedule set next_at = '2000-02-29T00:00:00.000Z'")
  const [{ jobs }] = await Promise.all([start({ DATABASE_URL }, options), start({ DATABASE_URL }, options)])
  await eventually(() => jobs.count({ state: 'completed' })).toBeGreaterThan(0)
  const [schedule] = await rawQuery(DATABASE_URL, 'select next_at from athanor_schedule')
  expect([await jobs.count(), Date.parse(`${schedule?.next_at}`) > Date.now()]).toEqual([1, true])
})

it('moves a waiting job to the queue that a later release gives it', async () => {
  const DATABASE_URL = await sqlite.createUrl()
  const old = await start({ DATABASE_URL, JOBS_WORKER: false }, { jobs: [ping] })
  const waiting = await old.jobs.enqueue(ping)
  const moved = job('ping', { queue: 'mail' }, () => {})
  await start({ DATABASE_URL }, { jobs: [moved], queues: { mail: { concurrency: 1 } } })
  expect(await reaches(old.jobs, waiting, 'completed')).toMatchObject({ queue: 'mail' })
})

it('prunes failed jobs where JOBS_KEEP_FAILED is set', async () => {
  const doomed = job('doomed', { retries: 0 }, fail)
  const { jobs } = await start({ ...memory, JOBS_KEEP_FAILED: 0 }, { jobs: [doomed] })
  await jobs.enqueue(doomed)
  await eventually(() => jobs.count()).toBe(0)
})

it('lists jobs newest first, by filter and by page', async () => {
  const pong = job('pong', {}, () => {})
  const { jobs } = await start(memory, { jobs: [ping, pong] })
  const ids: string[] = []
  for (const each of [ping, pong, ping, ping]) ids.push((await jobs.enqueue(each, undefined, { delay: never })).id)
  const page = await jobs.list({ name: 'ping', state: 'waiting', limit: 2, offset: 1 })
  expect(page.map(({ id }) => id)).toEqual([ids[2], ids[0]])
})

it('logs only the fields of LOG_JOB_FIELDS', async () => {
  const { jobs, lines } = await start({ ...memory, LOG_JOB_FIELDS: ['name', 'attempt'] }, { jobs: [ping] })
  await jobs.enqueue(ping)
  await eventually(() => lines.find(({ job }) => job)?.job).toEqual({ name: 'ping', attempt: 1 })
})
