import { createApp, job, post } from 'athanor'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { clientOf } from '../http/serve.js'
import { rawQuery, sqlite } from '../support/databases.js'
import { eventually, never, start } from './fixture.js'

const memory = { DATABASE_URL: 'sqlite::memory:' }
const any = job('any', { input: z.unknown() }, () => {})

it('says what a cron pattern looks like, takes nicknames, and asks for options that were left out', () => {
  expect(() => job('bad', { cron: 'daily' }, () => {})).toThrow(/Patterns look like '30 2 \* \* \*'/)
  for (const cron of ['@hourly', '@daily', '@weekly', '@monthly', '@yearly']) {
    expect(() => createApp({ jobs: [job('good', { cron }, () => {})] })).not.toThrow()
  }
  expect(() => Reflect.apply(job, undefined, ['bad', () => {}])).toThrow('needs options before its handler')
})

it.each([{ retries: -1 }, { cron: 'daily' }, { cron: '0 0 * * *', timeZone: 'Mars/Base' }, { queue: 'undeclared' }])(
  'refuses a job with %o',
  (options) => {
    expect(() => createApp({ jobs: [job('bad', options, () => {})] })).toThrow(/The job "bad"/)
  },
)

it('refuses bad input, and a job that the app does not list', async () => {
  const count = job('count', { input: z.int() }, () => {})
  const { jobs } = await start(memory, { jobs: [count] })
  await expect(jobs.enqueue(count, 1.5)).rejects.toMatchObject({ code: 'invalid_job_input' })
  await expect(jobs.enqueue(any)).rejects.toMatchObject({ code: 'unknown_job' })
})

it('answers 409 for a job in the wrong state', async () => {
  const route = post('/', async ({ jobs }) => jobs.retry((await jobs.enqueue(any, 1, { delay: never })).id))
  const { app } = await start(memory, { jobs: [any], routes: [route] })
  expect(await clientOf(app).post('/', {})).toMatchObject({ status: 409, body: { code: 'wrong_job_state' } })
})

it('makes no table for an app with no jobs', async () => {
  const DATABASE_URL = await sqlite.createUrl()
  await start({ DATABASE_URL }, {})
  expect(await rawQuery(DATABASE_URL, "select name from sqlite_master where name like 'athanor%'")).toEqual([])
})

it('does no polling for an app with no jobs', async () => {
  const counts = { without: 0, with: 0 }
  const settings = { ...memory, JOBS_POLL_INTERVAL: 10 }
  await start(settings, { database: { onQuery: () => void counts.without++ } })
  const atStart = counts.without
  await start(settings, { jobs: [any], database: { onQuery: () => void counts.with++ } })
  const enough = counts.with + 20
  await eventually(() => counts.with).toBeGreaterThan(enough)
  expect(atStart).toBeGreaterThan(0)
  expect(counts.without).toBe(atStart)
})

// Rows outlive releases, so this text must always open. Add to it, and never change it.
it('opens an input that the first release stored', async () => {
  const stored =
    '[{"at":1,"big":2,"bytes":3,"set":6,"map":8,"none":-1},["Date","2026-01-02T03:04:05.006Z"],' +
    '["BigInt","9007199254740993"],["Bytes",4],[5],"AP8=",["Set",7],"a",["Map",7,9],1]'
  const DATABASE_URL = await sqlite.createUrl()
  const { jobs } = await start({ DATABASE_URL, JOBS_WORKER: false }, { jobs: [any] })
  const { id } = await jobs.enqueue(any)
  await rawQuery(DATABASE_URL, `update athanor_job set input = '${stored}'`)
  expect((await jobs.get(id)).input).toStrictEqual({
    at: new Date('2026-01-02T03:04:05.006Z'),
    big: 9007199254740993n,
    bytes: new Uint8Array([0, 255]),
    set: new Set(['a']),
    map: new Map([['a', 1]]),
    none: undefined,
  })
})

it.each([
  ['skipped', '2027-03-27T12:00Z', ['2027-03-28T01:00Z', '2027-03-29T00:30Z']],
  ['repeated', '2026-10-24T12:00Z', ['2026-10-25T00:30Z', '2026-10-26T01:30Z']],
])('fires once for a time of day that is %s when the clocks change', (_, from, times) => {
  const { schedule } = job('nightly', { cron: '30 2 * * *', timeZone: 'Europe/Berlin' }, () => {})['~rules']
  const first = schedule?.next(new Date(from))
  expect([first, first && schedule?.next(first)]).toEqual(times.map((time) => new Date(time)))
})
