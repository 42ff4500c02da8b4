import {
  authenticate,
  createApp,
  defineSession,
  defineSettings,
  type JobOptions,
  job,
  post,
  provide,
  secret,
} from 'athanor'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { clientOf } from '../http/serve.js'
import { eventually, reaches, start } from './fixture.js'

const memory = { DATABASE_URL: 'sqlite::memory:' }
const idle = job('idle', {}, () => {})

async function failWith(thrown: unknown) {
  const doomed = job('doomed', { retries: 0 }, () => Promise.reject(thrown))
  const { jobs, lines } = await start(memory, { jobs: [doomed] })
  const { error } = await reaches(jobs, await jobs.enqueue(doomed), 'failed')
  await eventually(() => lines.filter(({ job }) => job)).toHaveLength(1)
  return { error, lines }
}

it("keeps an input's secrets out of the logged result", async () => {
  const input = z.object({ token: z.string(), more: z.map(z.string(), z.string()) })
  const link = job('link', { input }, ({ input }) => ({ url: `u?t=${input.token}&p=${input.more.get('password')}` }))
  const { jobs, lines } = await start(memory, { jobs: [link] })
  await jobs.enqueue(link, { token: 'open-sesame', more: new Map([['password', 'swordfish']]) })
  await eventually(() => lines.find(({ job }) => job)?.job.result).toEqual({ url: 'u?t=*****&p=*****' })
})

it('keeps secret settings out of the errors of jobs and requests', async () => {
  const settings = defineSettings({ MAILER: secret(z.string().default('open-sesame')) })
  const refuse = () => Promise.reject(new Error('Refused open-sesame'))
  const doomed = job('doomed', { retries: 0 }, refuse)
  const { app, jobs, lines } = await start(memory, { settings, jobs: [doomed], routes: [post('/', refuse)] })
  const { error } = await reaches(jobs, await jobs.enqueue(doomed), 'failed')
  await clientOf(app).post('/', {})
  await eventually(() => lines.filter(({ level }) => level === 'error')).toHaveLength(2)
  expect(error?.message).toBe('Refused *****')
  expect(JSON.stringify(lines)).not.toContain('open-sesame')
})

it('stores the causes of an error', async () => {
  const cause = new AggregateError([Object.assign(new Error('Refused'), { code: 'ECONNREFUSED' })])
  const { error } = await failWith(new TypeError('fetch failed', { cause }))
  expect(error).toMatchObject({ message: 'fetch failed', cause: { errors: [{ code: 'ECONNREFUSED' }] } })
})

it('stores a thrown object as its masked JSON', async () => {
  expect((await failWith({ status: 502, token: 'x' })).error).toEqual({ message: '{"status":502,"token":"*****"}' })
})

it('bounds an error, in the log and in the table', async () => {
  const long = () => new Error('long '.repeat(10_000))
  const { error, lines } = await failWith(new AggregateError(Array.from({ length: 20 }, long), long().message))
  expect(Math.max(JSON.stringify(error).length, JSON.stringify(lines).length)).toBeLessThan(80_000)
})

it("answers 500 for a route's bad job input, and logs each field", async () => {
  const send = job('send', { input: z.object({ to: z.email(), copies: z.int() }) }, () => {})
  const route = post('/', ({ jobs }) => jobs.enqueue(send, { to: 'nobody', copies: 0.5 }))
  const { app, lines } = await start(memory, { jobs: [send], routes: [route] })
  const { status, body } = await clientOf(app).post('/', {})
  expect([status, body.code, body.errors]).toEqual([500, 'internal_error', undefined])
  await eventually(() => lines.find(({ error }) => error)?.error.message).toMatch(/"send".*input\.to.*input\.copies/)
})

const auth = authenticate(() => 'ada')

it.each([
  ['a user', auth.user],
  ['an optional user', auth.optionalUser],
  ['a session', defineSession(z.object({}))],
  ['a provider of a user', provide({ use: { user: auth.user } }, ({ user }) => user)],
  ['cookies', provide({ cookies: z.object({}) }, () => 1)],
])('refuses at start-up a job that uses %s', (_, used) => {
  const bad = job('bad', { use: { used } }, () => {})
  expect(() => createApp({ jobs: [bad], overrides: memory })).toThrow(/The job "bad" uses .* reads the request/)
})

it.each([
  [{ runAt: new Date('x') }, '"runAt": Expected a valid Date'],
  [{ runAt: new Date(8e15) }, '"runAt": Expected a valid Date'],
  [{ delay: 1e16 }, '"delay": Expected milliseconds that end before'],
  [{ key: 'k'.repeat(256) }, '"key": Expected text of 1 to 255'],
  [{ key: '\0' }, '"key": Expected valid Unicode'],
])('says what is wrong with the enqueue option %#', async (options, message) => {
  const { jobs } = await start(memory, { jobs: [idle] })
  await expect(jobs.enqueue(idle, undefined, options)).rejects.toThrow(message)
})

it.each([
  [{ backoff: 100 }, '"backoff": Expected an object, such as { delay'],
  [{ cron: '0 0 * * *', timeZone: 'Mars/Base' }, '"timeZone": Expected the IANA name'],
])('says what is wrong with %o', (options, message) => {
  expect(() => job('bad', options as JobOptions, () => {})).toThrow(message)
})
