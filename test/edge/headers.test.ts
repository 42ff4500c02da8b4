import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import { type AppOptions, createApp, ForbiddenError, get, post } from 'athanor'
import type { InjectOptions } from 'fastify'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'

const origin = 'https://shop.example'
const long = 'Curtain '.repeat(500)

const routes = [
  get('/short', () => 'Curtain'),
  get('/long', { cache: { ttl: 600_000, public: true } }, () => long),
  get('/broken', () => Promise.reject(new Error('broken'))),
  get('/limited', { rateLimit: { max: 1 } }, () => 1),
  post('/books', { body: z.object({ title: z.string() }) }, () => 1),
  post('/guarded', { guards: [() => Promise.reject(new ForbiddenError())] }, () => 1),
]
const start = (options: AppOptions) => serve({ routes, ...options })

it('adds none of the headers unless asked', async () => {
  const { headers } = await (await start({})).get('/long', { origin, 'accept-encoding': 'gzip' })
  expect(Object.keys(headers).filter((name) => /access-control|security|encoding|ratelimit/.test(name))).toEqual([])
})

describe('with CORS and security headers', () => {
  const starting = start({ cors: { origins: [origin], credentials: true }, securityHeaders: true })

  it.each<[number, InjectOptions]>([
    [200, { url: '/short' }],
    [400, { url: '/books', method: 'POST', payload: {} }],
    [400, { url: '/%zz' }],
    [403, { url: '/guarded', method: 'POST' }],
    [404, { url: '/nowhere' }],
    [413, { url: '/books', method: 'POST', payload: { title: 'x'.repeat(2 ** 20) } }],
    [429, { url: '/limited' }],
    [500, { url: '/broken' }],
  ])('sends both with a %i (case %#)', async (status, request) => {
    const api = await starting
    await api.get('/limited')
    expect(await api.send({ ...request, headers: { origin } })).toMatchObject({
      status,
      headers: {
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        'access-control-expose-headers': expect.stringContaining('retry-after'),
        vary: 'Origin',
        'x-content-type-options': 'nosniff',
        'content-security-policy': expect.stringContaining("default-src 'self'"),
      },
    })
  })

  it('answers a preflight without asking the guards', async () => {
    const headers = { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': 'x-key' }
    expect(await (await starting).send({ method: 'OPTIONS', url: '/guarded', headers })).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-methods': expect.stringContaining('PATCH'),
        'access-control-allow-headers': 'x-key',
      },
    })
  })

  it.each(['/short', '/%zz', '/long'])('does not let another origin read %s', async (url) => {
    const api = await starting
    await api.get(url, { origin })
    expect((await api.get(url, { origin: 'https://other.example' })).headers).not.toHaveProperty(
      'access-control-allow-origin',
    )
  })
})

it('lets any origin in with cors: true', async () => {
  expect((await (await start({ cors: true })).get('/short', { origin })).headers['access-control-allow-origin']).toBe(
    '*',
  )
})

it('matches a pattern against the whole origin', async () => {
  const api = await start({ cors: { origins: [/https:\/\/\w+\.example/g] } })
  const allowed = async (origin: string) => (await api.get('/short', { origin })).headers['access-control-allow-origin']
  expect([await allowed(origin), await allowed(origin), await allowed(`${origin}.test`)]).toEqual([
    origin,
    origin,
    undefined,
  ])
})

it("takes Helmet's options", async () => {
  const { headers } = await (await start({ securityHeaders: { xFrameOptions: { action: 'deny' } } })).get('/short')
  expect(headers['x-frame-options']).toBe('DENY')
})

describe('compression', () => {
  async function fetchFrom(url: string, accepted: string, compression: AppOptions['compression'] = true) {
    const app = createApp({ database: 'sqlite::memory:', routes, compression })
    app.fastify.get('/own', async () => long)
    const response = await app.fastify.inject({ url, headers: { 'accept-encoding': accepted } })
    await app.close()
    return response
  }

  it.each([
    ['gzip', gunzipSync],
    ['br', brotliDecompressSync],
  ])('sends %s to a client that takes it', async (encoding, unpack) => {
    const { headers, rawPayload } = await fetchFrom('/long', encoding)
    expect(headers).toMatchObject({ 'content-encoding': encoding, vary: 'accept-encoding' })
    expect(JSON.parse(unpack(rawPayload).toString())).toBe(long)
  })

  it.each([
    ['/own', 'gzip', true, 'gzip'],
    ['/short', 'gzip', true, undefined],
    ['/short', 'gzip', { threshold: 1 }, 'gzip'],
    ['/long', 'unknown', true, undefined],
  ])('encodes %s for %s, with %j, as %s', async (url, accepted, compression, encoding) => {
    expect((await fetchFrom(url, accepted, compression)).headers['content-encoding']).toBe(encoding)
  })

  it('sends a kept response as each client can read it', async () => {
    const api = await start({ compression: true })
    await api.app.fastify.inject({ url: '/long', headers: { 'accept-encoding': 'gzip' } })
    expect(await api.get('/long')).toMatchObject({ body: long, headers: { 'x-cache': 'hit' } })
  })
})

it.each([
  [{ cors: { origins: '*', credentials: true } }, /List the origins/],
  [{ cors: { origins: [`${origin}/`] } }, /no browser sends/],
  [{ cors: { origins: ['https://*.example'] } }, /no browser sends/],
  [{ cors: { origin } }, /unknown option "origin"/],
  [{ cors: [origin] }, /true, false or an object/],
  [{ compression: { threshold: -1 } }, /threshold/],
  [{ securityHeaders: { csp: false } }, /unknown option "csp"/],
  [{ securityHeaders: { xFrameOptions: { action: 'maybe' } } }, /"securityHeaders" is not valid/],
])('refuses %j at start-up', async (options, message) => {
  await expect(start(options as AppOptions)).rejects.toThrow(message)
})
