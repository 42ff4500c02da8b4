import { job, provide } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { bullmq, embedded, eventually, gate, Note, reaches, start } from './fixture.js'

describe.each([...embedded, ...bullmq])('a job that writes nothing, on $name', ({ use, kind }) => {
  const settings = use()

  it('runs once, as do those that end with it and write or fail', async () => {
    const runs: number[] = []
    const mixed = job('mixed', { input: z.int(), retries: 0 }, async ({ input, db }) => {
      runs.push(input)
      if (input % 3 === 1) await db.repository(Note).add({ text: 'written' })
      if (input % 3 === 2) throw new Error('No luck')
    })
    const { db, jobs, notes } = await start(settings, { jobs: [mixed] })
    const inputs = Array.from({ length: 30 }, (_, index) => index)
    await db.transaction(() => Promise.all(inputs.map((input) => jobs.enqueue(mixed, input))))
    const states = async () => Object.fromEntries((await jobs.list()).map(({ input, state }) => [input, state]))
    await eventually(states).toEqual({ ...inputs.map((input) => (input % 3 === 2 ? 'failed' : 'completed')) })
    expect([runs.sort((a, b) => a - b), (await notes()).length]).toEqual([inputs, 10])
  })

  it.each(['no', 'a'])('stays cancelled if it ends before it hears of that, with %s commit listener', async (has) => {
    const held = gate()
    let committed = false
    const slow = job('slow', {}, ({ db }) => {
      if (has === 'a') db.afterCommit(() => (committed = true))
      return held.pass()
    })
    const { jobs, lines } = await start(settings, { jobs: [slow] })
    const other = await start({ ...settings, JOBS_WORKER: false }, { jobs: [slow] })
    const { id } = await jobs.enqueue(slow)
    await eventually(() => held.reached).toBe(1)
    await other.jobs.cancel(id)
    held.open()
    await eventually(() => lines.find(({ job }) => job)?.job.error?.code).toBe('job_lost')
    expect([(await jobs.get(id)).state, committed]).toEqual(['cancelled', false])
  })

  it('does not complete a later attempt that the same worker has begun', async () => {
    const [first, second] = [gate(), gate()]
    const slow = job('slow', {}, ({ attempt }) => (attempt === 1 ? first : second).pass())
    const { jobs, lines } = await start({ ...settings, JOBS_POLL_INTERVAL: 50 }, { jobs: [slow] })
    const other = await start({ ...settings, JOBS_WORKER: false }, { jobs: [slow] })
    const { id } = await jobs.enqueue(slow)
    await eventually(() => first.reached).toBe(1)
    await other.jobs.cancel(id)
    await other.jobs.retry(id)
    await eventually(() => second.reached).toBe(1)
    first.open()
    await eventually(() => lines.find(({ job }) => job)?.job).toMatchObject({ attempt: 1, error: { code: 'job_lost' } })
    expect(await jobs.get(id)).toMatchObject({ state: 'running', attempts: 2 })
  })

  it("keeps its place in the queue's concurrency until its providers are closed", async () => {
    const held = gate()
    const mailer = provide(({ onClose }) => onClose(held.pass))
    const mail = job('mail', { use: { mailer } }, () => {})
    const probe = job('probe', { queue: 'other' }, () => {})
    const options = { jobs: [mail, probe], queues: { other: { concurrency: 1 } } }
    const { jobs } = await start({ ...settings, JOBS_CONCURRENCY: 1 }, options)
    await jobs.enqueue(mail)
    const second = await jobs.enqueue(mail)
    await eventually(() => held.reached).toBe(1)
    await reaches(jobs, await jobs.enqueue(probe), 'completed')
    expect(await jobs.count({ state: 'waiting' })).toBe(1)
    held.open()
    await reaches(jobs, second, 'completed')
  })

  if (kind === 'sqlite') return

  it('waits for a lock on its own row, and holds up no other job meanwhile', async () => {
    const [handlers, canceller] = [gate(), gate()]
    const slow = job('slow', {}, handlers.pass)
    const { db, jobs } = await start(settings, { jobs: [slow] })
    const [locked, free] = [await jobs.enqueue(slow), await jobs.enqueue(slow)]
    await eventually(() => handlers.reached).toBe(2)
    const undone = db.transaction(async () => {
      await jobs.cancel(locked.id).then(canceller.pass)
      throw new Error('No luck')
    })
    await eventually(() => canceller.reached).toBe(1)
    handlers.open()
    await reaches(jobs, free, 'completed')
    canceller.open()
    await expect(undone).rejects.toThrow('No luck')
    expect(await reaches(jobs, locked, 'completed')).toMatchObject({ attempts: 1 })
  })
})
