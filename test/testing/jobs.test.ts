import { type Job, job, post } from 'athanor'
import { createTestClient } from 'athanor/testing'
import { expect, it } from 'vitest'
import { z } from 'zod'

it('runs no job until it is drained, and then delayed ones in the order of their times', async () => {
  const ran: string[] = []
  const say = job('say', { input: z.string() }, ({ input }) => ran.push(input))
  const routes = post('/', async ({ jobs }) => {
    await jobs.enqueue(say, 'last', { delay: 9e6, priority: 9 })
    await jobs.enqueue(say, 'later', { delay: 6e6 })
    await jobs.enqueue(say, 'now')
  })
  await using client = await createTestClient({ jobs: [say], routes })
  await client.post('/')
  expect(await client.jobs.list(say, { state: 'waiting' })).toHaveLength(3)
  await expect(client.jobs.list({ status: 'failed' } as never)).rejects.toMatchObject({ code: 'unknown_option' })
  expect(await client.jobs.drain({ delayed: false })).toMatchObject([{ input: 'now', state: 'completed' }])
  await client.jobs.drain()
  expect(ran).toEqual(['now', 'later', 'last'])
})

it('fails a drain with the job, its input and its error, or else retries it', async () => {
  const cause = new RangeError('Out of ink')
  const print = job('print', { input: z.object({ page: z.int(), password: z.string() }), retries: 2 }, () =>
    Promise.reject(cause),
  )
  await using client = await createTestClient({ jobs: [print] })
  await client.run(({ jobs }) => jobs.enqueue(print, { page: 3, password: 'hunter22' }))
  await expect(client.jobs.drain()).rejects.toMatchObject({
    cause,
    message: expect.stringMatching(
      /"print" failed on attempt 1: RangeError: Out of ink\nIts input was \{"page":3,(?!.*hunter22)/,
    ),
  })
  expect(await client.jobs.drain({ rethrow: false })).toMatchObject([{ state: 'failed', attempts: 3 }])
})

it('gives up on a job that enqueues itself without end', async () => {
  const again: Job<undefined> = job('again', {}, ({ jobs }) => jobs.enqueue(again, undefined, { delay: 60_000 }))
  await using client = await createTestClient({ jobs: [again] })
  await client.app.jobs.enqueue(again)
  await expect(client.jobs.drain({ limit: 3 })).rejects.toThrow('still waiting after 3 attempts, the last of "again"')
})

it('runs a worker where asked', async () => {
  const idle = job('idle', {}, () => undefined)
  await using client = await createTestClient({ jobs: [idle], overrides: { JOBS_WORKER: true } })
  await client.app.jobs.enqueue(idle)
  await expect.poll(() => client.jobs.list({ state: 'completed' }), { timeout: 20_000 }).toHaveLength(1)
})
