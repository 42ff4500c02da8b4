import { setTimeout as sleep } from 'node:timers/promises'
import { job } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { bullmq, embedded, eventually, gate, Note, reaches, start } from './fixture.js'

const key = { key: 'k' }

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
