import { bindLog, type Job, job, post, provide, Service } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { clientOf } from '../http/serve.js'
import { bullmq, embedded, eventually, gate, Note, never, reaches, type Settings, start } from './fixture.js'

const text = z.string()
const write = job('write', { input: text }, ({ input, db }) => db.repository(Note).add({ text: input }))
const fail = (message = 'No luck'): never => {
  throw new Error(message)
}

async function threeWorkers(settings: Settings, job: Job) {
  const one = () => start(settings, { jobs: [job] })
  const [first] = await Promise.all([one(), one(), one()])
  return first
}

describe.each([...embedded, ...bullmq])('$name', ({ use, kind }) => {
  const settings = use()
  const polling = () => ({ ...settings, JOBS_POLL_INTERVAL: 50 })

  it('runs a job once its transaction commits, and has none after a rollback', async () => {
    const seen: unknown[] = []
    const read = job('read', { input: z.uuid() }, async ({ input, db }) => {
      seen.push((await db.repository(Note).get(input)).text)
    })
    const { db, jobs } = await start(settings, { jobs: [read] })
    const add = async (text: string) => jobs.enqueue(read, (await db.repository(Note).add({ text })).id)
    await expect(db.transaction(() => add('undone').then(() => fail()))).rejects.toThrow('No luck')
    await reaches(jobs, await db.transaction(() => add('kept')), 'completed')
    expect([seen, await jobs.count()]).toEqual([['kept'], 1])
  })

  it('carries dates, bigints, bytes and any text', async () => {
    const given = { at: new Date(5), big: 2n ** 70n, bytes: new Uint8Array([0, 255]), text: '\0\ud800😀\\' }
    const input = z.object({ at: z.date(), big: z.bigint(), bytes: z.instanceof(Uint8Array), text })
    let seen: unknown
    const carry = job('carry', { input }, (context) => {
      seen = context.input
    })
    const { jobs } = await start(settings, { jobs: [carry] })
    const record = await reaches(jobs, await jobs.enqueue(carry, given), 'completed')
    expect([seen, record.input]).toEqual([given, given])
  })

  it('retries, and keeps the writes and jobs of only the attempt that succeeds', async () => {
    const flaky = job('flaky', { backoff: { delay: 10 } }, async ({ db, jobs, attempt }) => {
      await db.repository(Note).add({ text: `attempt ${attempt}` })
      await jobs.enqueue(write, `after ${attempt}`)
      if (attempt < 3) fail()
    })
    const { jobs, notes } = await start(settings, { jobs: [flaky, write] })
    expect(await reaches(jobs, await jobs.enqueue(flaky), 'completed')).toMatchObject({ attempts: 3 })
    await eventually(notes).toEqual(['after 3', 'attempt 3'])
  })

  it('keeps a job that is out of retries, and runs it again when asked', async () => {
    const late = job('late', { retries: 1, backoff: { delay: 0 } }, ({ attempt }) => attempt < 4 && fail())
    const errors: unknown[] = []
    const { jobs } = await start(settings, { jobs: [late], onError: (error) => errors.push(error) })
    const failed = await reaches(jobs, await jobs.enqueue(late), 'failed')
    expect([failed, errors.length]).toMatchObject([{ attempts: 2, error: { message: 'No luck' } }, 2])
    expect(await reaches(jobs, await jobs.retry(failed.id), 'completed')).toMatchObject({ attempts: 4 })
  })

  it('aborts an attempt at its time limit, and undoes its writes', async () => {
    let signal: AbortSignal | undefined
    const slow = job('slow', { timeout: 100, retries: 0 }, async (context) => {
      signal = context.signal
      await context.db.repository(Note).add({ text: 'undone' })
      await new Promise(() => {})
    })
    const { jobs, notes } = await start(settings, { jobs: [slow] })
    const { error } = await reaches(jobs, await jobs.enqueue(slow), 'failed')
    expect([error?.code, signal?.reason.code, await notes()]).toEqual(['job_timed_out', 'job_timed_out', []])
  })

  it('runs no job before its time', async () => {
    const { jobs } = await start(settings, { jobs: [write] })
    const distant = await jobs.enqueue(write, 'distant', { runAt: new Date('2999-01-01') })
    const { queuedAt, startedAt } = await reaches(jobs, await jobs.enqueue(write, 'soon', { delay: 200 }), 'completed')
    expect(Number(startedAt) - Number(queuedAt)).toBeGreaterThanOrEqual(200)
    expect(await jobs.get(distant.id)).toMatchObject({ state: 'waiting', attempts: 0 })
  })

  it('runs the job of higher priority first', async () => {
    const order: string[] = []
    const held = gate()
    const step = job('step', { input: text }, ({ input }) => held.pass().then(() => order.push(input)))
    const { db, jobs } = await start({ ...settings, JOBS_CONCURRENCY: 1 }, { jobs: [step] })
    await jobs.enqueue(step, 'first')
    await eventually(() => held.reached).toBe(1)
    await db.transaction(async () => {
      for (const priority of [0, -1000, 1000, 5]) await jobs.enqueue(step, `${priority}`, { priority })
    })
    // The relay works in order of time, so once this one has run, the four are in the queue.
    const probe = job('probe', { queue: 'other' }, () => {})
    const other = await start(settings, { jobs: [probe], queues: { other: { concurrency: 1 } } })
    await reaches(jobs, await other.jobs.enqueue(probe), 'completed')
    held.open()
    await eventually(() => order).toEqual(['first', '1000', '5', '0', '-1000'])
  })

  it('drops the duplicates of a key while its job waits', async () => {
    const { jobs } = await start(settings, { jobs: [write] })
    const enqueue = () => jobs.enqueue(write, 'once', { key: 'k', delay: never })
    const rivals = await Promise.all([enqueue(), enqueue(), enqueue(), enqueue()])
    expect(rivals.filter(({ duplicate }) => !duplicate)).toHaveLength(1)
    expect(new Set(rivals.map(({ id }) => id)).size).toBe(1)
    await jobs.cancel(rivals[0].id)
    expect(await enqueue()).toMatchObject({ duplicate: false })
  })

  it('takes a key whose jobs keep finishing under it', async () => {
    const quick = job('quick', {}, () => {})
    const { jobs } = await start(settings, { jobs: [quick] })
    const ids = new Set<string>()
    const press = async () => {
      while (ids.size < 10) {
        ids.add((await jobs.enqueue(quick, undefined, { key: 'k' })).id)
        await new Promise(setImmediate)
      }
    }
    await Promise.all([press(), press()])
    await eventually(() => jobs.count({ state: 'completed' })).toBe(ids.size)
  })

  it("keeps to each queue's concurrency, with slow jobs that hold no lock", async () => {
    const held = gate()
    const slow = job('slow', { queue: 'mail' }, held.pass)
    const { jobs } = await start(settings, { jobs: [slow, write], queues: { mail: { concurrency: 2 } } })
    for (let count = 0; count < 5; count++) await jobs.enqueue(slow)
    await eventually(() => held.reached).toBe(2)
    await reaches(jobs, await jobs.enqueue(write, 'meanwhile'), 'completed')
    expect([held.reached, await jobs.count({ queue: 'mail', state: 'waiting' })]).toEqual([2, 3])
    held.open()
    await eventually(() => jobs.count({ name: 'slow', state: 'completed' })).toBe(5)
  })

  it('aborts a running job that another process cancels', async () => {
    let signal: AbortSignal | undefined
    const held = gate()
    const slow = job('slow', {}, async (context) => {
      signal = context.signal
      await held.pass()
      await context.db.repository(Note).add({ text: 'too late' })
    })
    const worker = await start({ ...settings, JOBS_LEASE: 300 }, { jobs: [slow] })
    const other = await start({ ...settings, JOBS_WORKER: false }, { jobs: [slow] })
    const { id } = await worker.jobs.enqueue(slow)
    await eventually(() => held.reached).toBe(1)
    await other.jobs.cancel(id)
    await eventually(() => signal?.reason?.code).toBe('job_lost')
    held.open()
    await worker.app.close()
    expect([(await other.jobs.get(id)).state, await other.notes()]).toEqual(['cancelled', []])
  })

  it('shares jobs among workers, and runs each once', async () => {
    const { db, jobs, notes } = await threeWorkers(polling(), write)
    const texts = Array.from({ length: 60 }, (_, index) => `${100 + index}`)
    await db.transaction(() => Promise.all(texts.map((text) => jobs.enqueue(write, text))))
    await eventually(() => jobs.count({ state: 'completed' })).toBe(60)
    expect(await notes()).toEqual(texts)
  })

  it('leaves a job that it does not know to a worker that does', async () => {
    const added = job('added', {}, () => {})
    const old = await start(polling(), { jobs: [write] })
    const next = await start({ ...settings, JOBS_WORKER: false }, { jobs: [write, added] })
    const unknown = await next.jobs.enqueue(added)
    await reaches(old.jobs, await next.jobs.enqueue(write, 'known'), 'completed')
    expect(await old.jobs.get(unknown.id)).toMatchObject({ state: 'waiting', attempts: 0 })
    await start(polling(), { jobs: [write, added] })
    expect(await reaches(old.jobs, unknown, 'completed')).toMatchObject({ attempts: 1 })
  })

  it('lets a job finish at shutdown, and leaves later ones to another worker', async () => {
    const held = gate()
    const slow = job('slow', {}, ({ db }) => held.pass().then(() => db.repository(Note).add({ text: 'finished' })))
    const first = await start({ ...settings, SHUTDOWN_TIMEOUT: 30_000 }, { jobs: [slow, write] })
    await first.jobs.enqueue(slow)
    await eventually(() => held.reached).toBe(1)
    const closed = first.app.close()
    const second = await start(polling(), { jobs: [slow, write] })
    await reaches(second.jobs, await second.jobs.enqueue(write, 'later'), 'completed')
    held.open()
    await closed
    expect(await second.notes()).toEqual(['finished', 'later'])
    expect(first.lines.filter(({ job }) => job).map(({ job }) => job.name)).toEqual(['slow'])
  })

  it('hands a job back at the shutdown deadline, at no cost to its retries', async () => {
    const held = gate()
    const slow = job('slow', { retries: 0 }, async ({ db, attempt }) => {
      await db.repository(Note).add({ text: `attempt ${attempt}` })
      if (attempt === 1) await held.pass()
    })
    const first = await start(settings, { jobs: [slow] })
    const enqueued = await first.jobs.enqueue(slow)
    await eventually(() => held.reached).toBe(1)
    await first.app.close()
    const { jobs, notes } = await start(polling(), { jobs: [slow] })
    expect(await reaches(jobs, enqueued, 'completed')).toMatchObject({ attempts: 2, error: null })
    expect(await notes()).toEqual(['attempt 2'])
  })

  it('fires a schedule once for each time, however many workers run', async () => {
    const tick = job('tick', { cron: '* * * * * *' }, () => {})
    const { jobs } = await threeWorkers(settings, tick)
    await eventually(() => jobs.count({ state: 'completed' })).toBeGreaterThanOrEqual(2)
    const fired = await jobs.list()
    const seconds = fired.map(({ queuedAt }) => Math.floor(Number(queuedAt) / 1000))
    // One that was late may share a second with the next, but there are never more runs than times.
    expect(fired.length).toBeLessThanOrEqual(Math.max(...seconds) - Math.min(...seconds) + 2)
  })

  it('prunes finished jobs, and keeps failed ones', async () => {
    const doomed = job('doomed', { retries: 0 }, () => fail())
    const { jobs, notes } = await start({ ...settings, JOBS_KEEP_FINISHED: 0 }, { jobs: [write, doomed] })
    await reaches(jobs, await jobs.enqueue(doomed), 'failed')
    await jobs.enqueue(write, 'done')
    await eventually(async () => (await jobs.list()).map(({ name }) => name)).toEqual(['doomed'])
    expect(await notes()).toEqual(['done'])
  })

  it('gives each attempt its providers, and runs the method of a service', async () => {
    const events: string[] = []
    const mailer = provide(({ onClose }) => {
      onClose(() => void events.push('closed'))
      return (to: string) => events.push(to)
    })
    class Notes extends Service.of(Note) {
      jot(text: string) {
        return this.add({ text })
      }
    }
    const mail = job('mail', { input: text, use: { mailer } }, ({ input, mailer }) => mailer(input))
    const jot = job('jot', { input: text }, Notes, 'jot')
    const { jobs, notes } = await start(settings, { jobs: [mail, jot] })
    await Promise.all([jobs.enqueue(mail, 'ada'), jobs.enqueue(jot, 'jotted')])
    await eventually(async () => [events, await notes()]).toEqual([['ada', 'closed'], ['jotted']])
  })

  it('logs one line for each attempt, with secrets masked and the id of the request', async () => {
    const input = z.object({ user: text, password: text })
    const login = job('login', { input, backoff: { delay: 0 } }, ({ input, attempt }) => {
      bindLog({ shop: 7 })
      return attempt === 1 ? fail(`Refused ${input.password}`) : { sent: true }
    })
    const route = post('/', ({ jobs }) => jobs.enqueue(login, { user: 'ada', password: 'correct horse' }))
    const { app, jobs, lines } = await start(settings, { jobs: [login], routes: [route] })
    const { body, headers } = await clientOf(app).post('/', {})
    const time = expect.stringMatching(/^\d{4}-.*Z$/)
    const common = { event: 'Worker', request_id: headers['x-request-id'], shop: 7 }
    const fields = { name: 'login', id: body.id, input: { user: 'ada' }, queued: time, started: time, completed: time }
    await eventually(() => lines.filter(({ job }) => job)).toMatchObject([
      { ...common, level: 'error', job: { ...fields, attempt: 1, error: { type: 'Error' } } },
      { ...common, level: 'info', job: { ...fields, attempt: 2, result: { sent: true } } },
    ])
    expect(JSON.stringify([lines, (await jobs.get(body.id)).error])).not.toContain('correct horse')
  })

  if (kind === 'sqlite') return

  it('stops the statement of a job that has timed out', async () => {
    const stuck = job('stuck', { input: z.uuid(), timeout: 200, retries: 0 }, ({ input, db }) =>
      db.repository(Note).update(input, { text: 'changed' }),
    )
    const { db, jobs } = await start(settings, { jobs: [stuck] })
    const { id } = await db.repository(Note).add({ text: 'locked' })
    const held = gate()
    const locking = db.transaction(() => db.repository(Note).get(id, { lock: true }).then(held.pass))
    await eventually(() => held.reached).toBe(1)
    const { error } = await reaches(jobs, await jobs.enqueue(stuck, id), 'failed')
    held.open()
    await locking
    expect(error?.code).toBe('job_timed_out')
  })
})
