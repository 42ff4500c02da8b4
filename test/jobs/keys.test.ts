import { setTimeout as sleep } from 'node:timers/promises'
import { JobStateError, job } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { rawQuery } from '../support/databases.js'
import { bullmq, embedded, eventually, gate, Note, never, reaches, start } from './fixture.js'

const key = { key: 'k' }
const distant = { ...key, delay: never }
const idle = job('idle', {}, () => {})

describe.each([...embedded, ...bullmq])('a key on $name', ({ use, kind }) => {
  const settings = use()

  it("holds its job back until a duplicate's transaction commits", async () => {
    const seen: number[] = []
    const index = job('index', {}, async ({ db }) => seen.push(await db.repository(Note).count()))
    const { app, db, jobs } = await start({ ...settings, JOBS_WORKER: false }, { jobs: [index] })
    const first = await jobs.enqueue(index, undefined, { ...key, delay: 200 })
    const worker = await start({ ...settings, JOBS_POLL_INTERVAL: 50 }, { jobs: [index] })
    await db.transaction(async () => {
      await db.repository(Note).add({ text: 'changed' })
      await app.jobs.enqueue(index, undefined, key)
      await sleep(400)
    })
    await reaches(worker.jobs, first, 'completed')
    await eventually(() => seen).toContain(1)
  })

  it('is free once its job has started', async () => {
    const held = gate()
    const slow = job('slow', {}, held.pass)
    const { jobs } = await start(settings, { jobs: [slow] })
    await jobs.enqueue(slow, undefined, key)
    await eventually(() => held.reached).toBe(1)
    expect(await jobs.enqueue(slow, undefined, key)).toMatchObject({ duplicate: false })
  })

  it('lets a job enqueue itself', async () => {
    const again = job('again', { input: z.int() }, async ({ input, jobs }): Promise<void> => {
      if (input > 0) await jobs.enqueue(again, input - 1, key)
    })
    const { jobs } = await start(settings, { jobs: [again] })
    await jobs.enqueue(again, 2, key)
    await eventually(() => jobs.count({ state: 'completed' })).toBe(3)
  })

  it('leaves no change unseen while writers race a worker', async () => {
    let most = 0
    const index = job('index', {}, async ({ db }) => {
      const count = await db.repository(Note).count()
      most = Math.max(most, count)
    })
    const { db, jobs } = await start(settings, { jobs: [index] })
    const write = async () => {
      for (let round = 0; round < 15; round++) {
        await db.transaction(async () => {
          await db.repository(Note).add({ text: 'changed' })
          await jobs.enqueue(index, undefined, key)
        })
        await sleep(round % 4)
      }
    }
    await Promise.all([write(), write(), write()])
    await eventually(() => most).toBe(45)
  })

  it('fails no writer and no worker while it keeps changing hands', async () => {
    const errors: unknown[] = []
    const index = job('index', {}, () => {})
    const { db, jobs } = await start(settings, { jobs: [index], onError: (error) => errors.push(error) })
    const ids = new Set<string>()
    const write = async (writer: number) => {
      while (ids.size < 60) {
        await db.transaction(async () => {
          await db.repository(Note).add({ text: 'changed' })
          ids.add((await jobs.enqueue(index, undefined, key)).id)
        })
        await sleep(writer * 2)
      }
    }
    await Promise.all([1, 2, 3].map(write))
    await eventually(() => jobs.count({ state: 'completed' })).toBe(ids.size)
    expect(errors).toEqual([])
  })

  it('stays with one job while rivals cancel that and enqueue another', async () => {
    const { db, jobs } = await start(settings, { jobs: [idle] })
    const replace = async () => {
      const [waiting] = await jobs.list({ state: 'waiting' })
      if (waiting) await jobs.cancel(waiting.id).catch((error) => expect(error).toBeInstanceOf(JobStateError))
      await jobs.enqueue(idle, undefined, distant)
    }
    const rival = async () => {
      for (let round = 0; round < 15; round++) {
        await db.transaction(replace)
        await jobs.enqueue(idle, undefined, distant)
      }
    }
    await Promise.all([rival(), rival(), rival()])
    expect(await jobs.count({ state: 'waiting' })).toBe(1)
  })

  it('is not taken back by a cancelled job that is retried', async () => {
    const { jobs } = await start({ ...settings, JOBS_WORKER: false }, { jobs: [idle] })
    const first = await jobs.enqueue(idle, undefined, key)
    await jobs.retry((await jobs.cancel(first.id)).id)
    const second = await jobs.enqueue(idle, undefined, key)
    await jobs.cancel(first.id)
    expect([second.duplicate, await jobs.enqueue(idle, undefined, key)]).toEqual([
      false,
      { ...second, duplicate: true },
    ])
  })

  it('is forgotten with its last job, and no sooner', async () => {
    const { jobs } = await start({ ...settings, JOBS_KEEP_FINISHED: 100 }, { jobs: [idle] })
    await jobs.enqueue(idle, undefined, { key: 'other' })
    await jobs.cancel((await jobs.enqueue(idle, undefined, { key: 'unwanted', delay: never })).id)
    await jobs.enqueue(idle, undefined, key)
    await eventually(() => jobs.count({ state: 'waiting' })).toBe(0)
    const last = await jobs.enqueue(idle, undefined, distant)
    await eventually(() => jobs.count()).toBe(1)
    expect(await rawQuery(String(settings.DATABASE_URL), 'select job from athanor_job_key')).toEqual([{ job: last.id }])
  })

  if (kind === 'sqlite') return

  it('holds up no other job while a transaction has it', async () => {
    const { db, jobs } = await start(settings, { jobs: [idle] })
    const [first, second] = [gate(), gate()]
    const hold = ({ pass }: typeof first) => db.transaction(() => jobs.enqueue(idle, undefined, distant).then(pass))
    const holding = [hold(first)]
    await eventually(() => first.reached).toBe(1)
    holding.push(hold(second))
    await sleep(100)
    first.open()
    await eventually(() => second.reached).toBe(1)
    for (const options of [{}, { key: 'a' }, { key: 'b' }, { key: 'c' }]) {
      await reaches(jobs, await jobs.enqueue(idle, undefined, options), 'completed')
    }
    second.open()
    await Promise.all(holding)
  })

  it('goes to one of those who wait for it, when its first taker rolls back', async () => {
    const { db, jobs } = await start(settings, { jobs: [idle] })
    const giveUp = () => Promise.reject(new Error('No luck'))
    for (const key of 'abcdefgh') {
      const held = gate()
      const enqueue = () => jobs.enqueue(idle, undefined, { key, delay: never })
      const first = db.transaction(() => enqueue().then(held.pass).then(giveUp))
      await eventually(() => held.reached).toBe(1)
      const rivals = Promise.all([enqueue(), enqueue(), enqueue(), enqueue()])
      await sleep(30)
      held.open()
      const [outcomes] = await Promise.all([rivals, expect(first).rejects.toThrow('No luck')])
      expect(outcomes.map(({ duplicate }) => duplicate).sort()).toEqual([false, true, true, true])
    }
  })

  it('lets a job that has enqueued itself be cancelled', async () => {
    const held = gate()
    const again = job('again', {}, async ({ jobs }): Promise<void> => {
      await jobs.enqueue(again, undefined, key).then(held.pass)
    })
    const { jobs } = await start(settings, { jobs: [again] })
    const { id } = await jobs.enqueue(again, undefined, key)
    await eventually(() => held.reached).toBe(1)
    expect([(await jobs.cancel(id)).state, await jobs.count()]).toEqual(['cancelled', 1])
  })

  it.each(['repeatable read', 'serializable'] as const)('is shared by rivals at %s', async (isolation) => {
    const { db, jobs } = await start(settings, { jobs: [idle] })
    const [holder, rivals] = [gate(), gate()]
    const enqueue = () => jobs.enqueue(idle, undefined, distant)
    // PostgreSQL refuses a row that is newer than the snapshot, and a second try has a new one.
    const options = { isolation, retries: kind === 'postgres' ? 5 : 0 }
    const rival = () => db.transaction(() => db.repository(Note).count().then(rivals.pass).then(enqueue), options)
    const first = db.transaction(() => enqueue().finally(holder.pass))
    const later = Promise.all([rival(), rival(), rival()])
    await eventually(() => holder.reached + rivals.reached).toBe(4)
    rivals.open()
    await sleep(100)
    holder.open()
    const duplicate = { id: (await first).id, duplicate: true }
    expect(await later).toEqual([duplicate, duplicate, duplicate])
  })

  it('is pruned while a transaction has another', async () => {
    const { app, db, jobs } = await start(
      { ...settings, JOBS_WORKER: false, JOBS_KEEP_FINISHED: 100 },
      { jobs: [idle] },
    )
    for (let key = 0; key < 20; key++) await jobs.cancel((await jobs.enqueue(idle, undefined, { key: `${key}` })).id)
    await jobs.enqueue(idle, undefined, distant)
    const held = gate()
    const holding = db.transaction(() => jobs.enqueue(idle, undefined, distant).then(held.pass))
    await eventually(() => held.reached).toBe(1)
    await app.work()
    await eventually(() => rawQuery(String(settings.DATABASE_URL), 'select id from athanor_job_key')).toHaveLength(1)
    await eventually(() => jobs.count()).toBe(1)
    held.open()
    await holding
  })

  if (kind !== 'mysql') return

  it('is taken by a transaction whose snapshot still shows the last holder', async () => {
    const index = job('index', {}, () => {})
    const { db, jobs } = await start({ ...settings, JOBS_WORKER: false }, { jobs: [index] })
    const first = await jobs.enqueue(index, undefined, key)
    const held = gate()
    const enqueue = () =>
      jobs
        .count()
        .then(held.pass)
        .then(() => jobs.enqueue(index, undefined, key))
    const late = db.transaction(enqueue, { isolation: 'repeatable read' })
    await eventually(() => held.reached).toBe(1)
    await jobs.cancel(first.id)
    held.open()
    expect(await late).toMatchObject({ duplicate: false })
  })
})
