import { setTimeout as sleep } from 'node:timers/promises'
import {
  type CacheOptions,
  ConflictError,
  createApp,
  ForbiddenError,
  get,
  type HandlerContext,
  post,
  provide,
  type RouteOptions,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'
import { stores } from './redis.js'

const ttl = 600_000
const shared = { ttl, public: true }

describe.each(stores)('the cache in $name', ({ required, settings }) => {
  required()
  /** The route answers with the number of times that its handler has run. */
  async function start(
    cache: CacheOptions,
    options: RouteOptions = {},
    act = (_: HandlerContext): unknown => undefined,
  ) {
    let runs = 0
    const route = get('/:id', { ...(options as object), cache }, (context) => {
      runs++
      return act(context) ?? runs
    })
    const api = await serve({ routes: [route], overrides: settings() })
    async function answers(...requests: (string | Record<string, string>)[]) {
      const seen = []
      for (const each of requests)
        seen.push((await (typeof each === 'string' ? api.get(each) : api.get('/a', each))).body)
      return seen
    }
    return { ...api, answers, runs: () => runs }
  }

  it('answers a repeat with the same body and headers, without the handler', async () => {
    const api = await start({ ttl }, {}, ({ reply }) => {
      reply.header('x-shelf', '7')
      return { title: 'Ü\n📚' }
    })
    const [first, second] = [await api.get('/a'), await api.get('/a')]
    expect([first.headers['x-cache'], second.text, api.runs()]).toEqual(['miss', first.text, 1])
    expect(second.headers).toMatchObject({
      'x-cache': 'hit',
      'x-shelf': '7',
      'content-type': first.headers['content-type'],
    })
    expect(second.headers['x-request-id']).not.toBe(first.headers['x-request-id'])
  })

  it('forgets a response when its time is up', async () => {
    const api = await start({ ttl: 30 })
    await api.get('/a')
    await sleep(60)
    expect(await api.answers('/a')).toEqual([2])
  })

  it('tells paths, queries and hosts apart', async () => {
    const api = await start(shared)
    expect(await api.answers('/a', '/b', '/a?x=1', { host: 'other.test' }, '/a?x=1', '/a')).toEqual([1, 2, 3, 4, 3, 1])
  })

  it.each(['authorization', 'cookie', 'x-undeclared-key'])('keeps clients apart by %s', async (name) => {
    const api = await start({ ttl })
    expect(await api.answers({ [name]: 'a=1' }, { [name]: 'a=2' }, {}, { [name]: 'a=1' })).toEqual([1, 2, 3, 1])
  })

  it('does not take a trace id, or a header that it is told to ignore, for a client', async () => {
    const api = await start({ ttl, ignoreHeaders: ['X-Hop'] })
    expect(await api.answers({ 'x-request-id': 'a', 'x-hop': '1' }, { 'x-request-id': 'b', 'x-hop': '2' })).toEqual([
      1, 1,
    ])
  })

  it('shares a public response between clients', async () => {
    expect(await (await start(shared)).answers({ authorization: 'a' }, { authorization: 'b' })).toEqual([1, 1])
  })

  it('keys a public response on the headers that a provider declares, and those in vary', async () => {
    const shop = provide({ headers: z.object({ 'X-Shop': z.string().optional() }) }, () => 1)
    const api = await start({ ...shared, vary: ['Accept-Language'] }, { use: { shop } })
    expect(await api.answers({}, { 'x-shop': 'a' }, { 'accept-language': 'de' }, { 'x-shop': 'a' })).toEqual([
      1, 2, 3, 2,
    ])
  })

  it('runs the guards on a hit', async () => {
    let open = true
    const api = await start(shared, { guards: [() => (open ? undefined : Promise.reject(new ForbiddenError()))] })
    await api.get('/a')
    open = false
    expect((await api.get('/a')).status).toBe(403)
  })

  it.each<[string, (context: HandlerContext) => unknown]>([
    ['sets a cookie', ({ reply }) => reply.header('Set-Cookie', 'a=1')],
    ['has an error status', ({ reply }) => reply.status(404)],
    ['throws', () => Promise.reject(new ConflictError())],
    ['says no-store', ({ reply }) => reply.header('cache-control', 'no-store')],
    ['says private on a public route', ({ reply }) => reply.header('cache-control', 'private')],
    ['varies by a header that is not in the key', ({ reply }) => reply.header('vary', 'Accept-Language')],
    ['is over 1 MiB', () => 'x'.repeat(2 ** 20)],
  ])('does not keep a response that %s', async (_, act) => {
    const api = await start(shared, {}, act)
    await api.answers('/a', '/a')
    expect(api.runs()).toBe(2)
  })

  it('answers 304 from a kept ETag', async () => {
    const api = await start({ ttl }, {}, ({ reply }) => reply.header('etag', '"1"'))
    await api.get('/a')
    expect(await api.get('/a', { 'if-none-match': '"0", W/"1"' })).toMatchObject({ status: 304, text: '' })
    expect(await api.get('/a', { 'if-none-match': '"0"' })).toMatchObject({ status: 200, body: 1 })
  })

  it('gives GET its whole body after HEAD', async () => {
    const api = await start({ ttl })
    await api.send({ method: 'HEAD', url: '/a' })
    expect(await api.answers('/a')).toEqual([1])
  })
})

it('drops the least used responses past 32 MiB in memory', async () => {
  const api = await serve({ routes: [get('/:id', { cache: { ttl } }, () => 'x'.repeat(1_000_000))] })
  for (let id = 0; id < 40; id++) await api.get(`/${id}`)
  expect([(await api.get('/39')).headers['x-cache'], (await api.get('/0')).headers['x-cache']]).toEqual(['hit', 'miss'])
})

it("applies an outer layer's cache to GET routes that do not refuse it", async () => {
  let runs = 0
  const run = () => ++runs
  const api = await serve({
    cache: { ttl },
    routes: [get('/', run), post('/', run), get('/live', { cache: false }, run)],
  })
  for (const _ of [1, 2]) await Promise.all([api.get('/'), api.post('/', {}), api.get('/live')])
  expect(runs).toBe(5)
})

it('refuses a cache on a write, or with no time, at start-up', () => {
  expect(() => createApp({ routes: [post('/', { cache: { ttl } }, () => 1)] })).toThrow(/for GET routes/)
  expect(() => createApp({ routes: [get('/', { cache: { ttl: 0 } }, () => 1)] })).toThrow(/"cache" of GET \/.*ttl/)
})
