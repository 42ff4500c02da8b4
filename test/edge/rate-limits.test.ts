import { setTimeout as sleep } from 'node:timers/promises'
import { type AppOptions, controller, createApp, get, post, UnauthorizedError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'
import { stores } from './redis.js'

const ok = () => ({})

describe.each(stores)('rate limits in $name', ({ required, settings }) => {
  required()
  async function start(options: AppOptions) {
    const api = await serve({ routes: [get('/', ok)], overrides: settings(), ...options })
    async function statuses(...requests: (string | Parameters<typeof api.send>[0])[]) {
      const seen = []
      for (const each of requests) seen.push((await api.send(typeof each === 'string' ? { url: each } : each)).status)
      return seen
    }
    return { ...api, statuses }
  }

  it('counts down, and then refuses with a problem that says when to come back', async () => {
    const api = await start({ rateLimit: { max: 2, window: 600_000 } })
    expect((await api.get('/')).headers).toMatchObject({ 'ratelimit-limit': '2', 'ratelimit-remaining': '1' })
    await api.get('/')
    const { headers, body } = await api.get('/')
    expect(body).toMatchObject({ status: 429, code: 'too_many_requests' })
    expect(headers).toMatchObject({
      'content-type': expect.stringContaining('problem+json'),
      'ratelimit-remaining': '0',
    })
    expect(Number(headers['retry-after'])).toBeGreaterThan(500)
  })

  it('lets exactly the limit through, of many at once', async () => {
    const api = await start({ rateLimit: { max: 7 } })
    const responses = await Promise.all(Array.from({ length: 50 }, () => api.get('/')))
    expect(responses.filter(({ status }) => status === 200)).toHaveLength(7)
  })

  it('starts afresh when the window ends', async () => {
    const api = await start({ rateLimit: { max: 1, window: 50 } })
    await api.statuses('/', '/')
    await sleep(80)
    expect(await api.statuses('/')).toEqual([200])
  })

  it("counts a controller's routes together, and routes with their own limit apart", async () => {
    const once = { rateLimit: { max: 1 } }
    const routes = [controller('/c', once, [get('/a', ok), get('/b', ok)]), get('/x', once, ok), get('/y', once, ok)]
    expect(await (await start({ routes })).statuses('/c/a', '/c/b', '/x', '/y', '/x')).toEqual([
      200, 429, 200, 200, 429,
    ])
  })

  it('adds limits up across layers, and reports the nearest', async () => {
    const api = await start({ rateLimit: { max: 2 }, routes: [get('/', { rateLimit: { max: 9 } }, ok)] })
    expect((await api.get('/')).headers['ratelimit-limit']).toBe('2')
    expect(await api.statuses('/', '/')).toEqual([200, 429])
  })

  it('spares a route that says false, and the health check', async () => {
    const api = await start({ rateLimit: { max: 1 }, routes: [get('/', { rateLimit: false }, ok)] })
    expect(await api.statuses('/', '/', '/health', '/health')).toEqual([200, 200, 200, 200])
  })

  it('counts HEAD with GET', async () => {
    const api = await start({ routes: [get('/', { rateLimit: { max: 1 } }, ok)] })
    expect(await api.statuses({ method: 'HEAD', url: '/' }, '/')).toEqual([200, 429])
  })

  it('tells addresses apart, but not those of one IPv6 network', async () => {
    const api = await start({ rateLimit: { max: 1 } })
    const from = ['192.0.2.1', '192.0.2.2', '2001:db8::1', '2001:db8::2'].map((remoteAddress) => ({
      url: '/',
      remoteAddress,
    }))
    expect(await api.statuses(...from)).toEqual([200, 200, 200, 429])
  })

  it.each([
    [false, 429],
    [true, 200],
  ])('with trustProxy %s, answers a new X-Forwarded-For with %i', async (trustProxy, status) => {
    const api = await start({ rateLimit: { max: 1 }, fastify: { trustProxy } })
    expect(await api.statuses('/', { url: '/', headers: { 'x-forwarded-for': '192.0.2.1' } })).toEqual([200, status])
  })

  it('counts by what a function gives, or else by address', async () => {
    const api = await start({ rateLimit: { max: 1, by: ({ headers }) => headers.authorization } })
    const as = (authorization: string) => ({ url: '/', headers: { authorization } })
    expect(await api.statuses(as('a'), as('127.0.0.1'), as('a'), '/', '/')).toEqual([200, 200, 429, 200, 429])
  })

  it('counts requests that a guard or a bad body would refuse', async () => {
    const guards = [() => Promise.reject(new UnauthorizedError())]
    const api = await start({ routes: [post('/', { guards, body: z.object({}), rateLimit: { max: 1 } }, ok)] })
    expect([(await api.postRaw('/', '{')).status, (await api.postRaw('/', '{')).status]).toEqual([401, 429])
  })
})

it('lists 429 and the headers in the document', async () => {
  const { body } = await (await serve({ routes: [get('/', { rateLimit: { max: 1 } }, ok)] })).get('/openapi.json')
  expect(body.paths['/'].get.responses).toMatchObject({
    200: { headers: { 'RateLimit-Remaining': {} } },
    429: { headers: { 'Retry-After': {} } },
  })
})

it.each([
  [{ max: 0 }, /"rateLimit" of the app is not valid. max/],
  [{ max: 1, window: '1m' }, /window/],
  [{ max: 1, timeWindow: 5 }, /unknown option "timeWindow"/],
  [{ max: 1, by: 'host' }, /"ip", "user" or a function/],
  [{ max: 1, store: 'redis' }, /REDIS_URL is not set/],
  [true, /expected object/],
])('refuses the limit %j at start-up', (rateLimit, message) => {
  expect(() => createApp({ routes: [get('/', ok)], rateLimit: rateLimit as never })).toThrow(message)
})
