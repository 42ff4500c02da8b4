import { createApp, defineSession, post, type SessionOptions } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'
import { browser, secret, shop } from './browser.js'

const inMemory = (options: SessionOptions = {}) => shop({ store: 'memory', ...options })
const inCookie = (SESSION_SECRET: string) => serve({ ...shop({ store: 'cookie' }), env: { SESSION_SECRET } })

describe('the session cookie', () => {
  it('is HttpOnly and SameSite, and kept out of caches', async () => {
    const { setCookie, headers } = await browser(await serve({ ...inMemory(), env: {} })).post('/sign-in/ada')
    expect(setCookie?.split('; ').slice(1).sort()).toEqual(['HttpOnly', 'Max-Age=1209600', 'Path=/', 'SameSite=Lax'])
    expect(headers['cache-control']).toBe('no-store')
  })

  it('is Secure in production', async () => {
    const client = browser(await serve({ ...inMemory(), env: { NODE_ENV: 'production' } }))
    expect((await client.post('/sign-in/ada')).setCookie).toContain('; Secure')
  })

  it.each(['sid', '__Host-sid'])('is masked in the log under the name %s', async (name) => {
    const lines: string[] = []
    const log = {
      level: 'info' as const,
      obfuscateCookies: [],
      destination: { write: (line: string) => lines.push(line) },
    }
    const client = browser(await serve({ ...inMemory({ cookie: { name } }), log }))
    await client.post('/sign-in/ada')
    await client.state()
    await expect.poll(() => lines.join('')).toContain('/state')
    expect(lines.join('')).toContain(name)
    expect(lines.join('')).not.toContain(client.cookie?.split('=')[1])
  })
})

describe('sessions in a cookie', () => {
  const newer = 'another secret of thirty-two characters'

  it('move to a new key as they are read', async () => {
    const client = browser(await inCookie(secret))
    await client.post('/sign-in/ada')
    const rotating = browser(await inCookie(`${newer},${secret}`), client.cookie)
    await rotating.state()
    const rotated = await inCookie(newer)
    expect(await browser(rotated, rotating.cookie).state()).toMatchObject({ userId: 'ada' })
    expect(await browser(rotated, client.cookie).state()).toEqual({ cart: [] })
  })

  it('are void once changed', async () => {
    const client = browser(await inCookie(secret))
    await client.post('/sign-in/ada')
    client.cookie = client.cookie?.replace(/.(?=.{30}$)/, (letter) => (letter === 'A' ? 'B' : 'A'))
    expect(await client.state()).toEqual({ cart: [] })
  })

  it('fail the request where a browser would drop them', async () => {
    const app = await inCookie(secret)
    expect((await browser(app).post(`/cart/${'x'.repeat(4000)}`)).status).toBe(500)
    expect(app.logged()).toContain('session_too_large')
  })

  it.each(['', 'short'])('need a secret, and not "%s"', (SESSION_SECRET) => {
    expect(() => createApp({ ...shop({ store: 'cookie' }), env: { SESSION_SECRET } })).toThrow(/SESSION_SECRET/)
  })
})

describe('session data', () => {
  it('is bounded in memory', async () => {
    const app = await serve(inMemory({ maxSessions: 2 }))
    const clients = [browser(app), browser(app), browser(app)]
    for (const client of clients) await client.post('/cart/tea')
    expect(await Promise.all(clients.map(async (client) => (await client.state()).cart.length))).toEqual([0, 1, 1])
  })

  it('is refused where it fails its schema', async () => {
    const app = await serve(inMemory())
    expect(await browser(app).post(`/cart/${'x'.repeat(5001)}`)).toMatchObject({ status: 500, setCookie: undefined })
    expect(app.logged()).toContain('cart.0')
  })

  it('keeps its types, and shares no default', async () => {
    const schema = z.object({
      at: z.coerce.date().optional(),
      deep: z
        .object({ n: z.int() })
        .array()
        .default([{ n: 0 }]),
    })
    const session = defineSession(schema, { store: 'memory' })
    const visit = post('/', { use: { session } }, ({ session: { data } }) => {
      const isDate = data.at instanceof Date
      data.at = new Date()
      return { isDate, visits: data.deep.map((each) => ++each.n) }
    })
    const app = await serve({ session, routes: [visit] })
    const client = browser(app)
    await client.post('/')
    expect((await client.post('/')).body).toEqual({ isDate: true, visits: [2] })
    expect((await browser(app).post('/')).body).toEqual({ isDate: false, visits: [1] })
  })
})

describe('CSRF protection', () => {
  const app = serve(inMemory({ csrf: { trustedOrigins: ['https://app.example.com'] } }))

  it.each([
    [403, { 'sec-fetch-site': 'cross-site', origin: 'https://other.example' }],
    [403, { 'sec-fetch-site': 'same-site', origin: 'https://blog.example.com' }],
    [403, { origin: 'http://api.example.com:81' }],
    [403, { origin: 'null' }],
    [201, { 'sec-fetch-site': 'same-site', origin: 'https://app.example.com' }],
    [201, { 'sec-fetch-site': 'same-origin' }],
    [201, { origin: 'http://api.example.com' }],
    [201, {}],
  ])('answers a write with %i for %j', async (status, headers) => {
    expect((await browser(await app).post('/sign-in/ada', { host: 'api.example.com', ...headers })).status).toBe(status)
  })

  it('leaves reads alone', async () => {
    expect((await browser(await app).send('GET', '/state', { 'sec-fetch-site': 'cross-site' })).status).toBe(200)
  })

  it('can be switched off', async () => {
    const client = browser(await serve(inMemory({ csrf: false })))
    expect((await client.post('/cart/tea', { 'sec-fetch-site': 'cross-site' })).status).toBe(201)
  })

  it("can demand a token of the session's own, which sign-in voids", async () => {
    const strict = await serve(inMemory({ csrf: { token: true } }))
    const client = browser(strict)
    const token = (await client.send('GET', '/token')).body
    const foreign = (await browser(strict).send('GET', '/token')).body
    expect((await client.post('/cart/a')).body.code).toBe('invalid_csrf_token')
    expect((await client.post('/cart/b', { 'x-csrf-token': foreign })).status).toBe(403)
    expect((await client.send('POST', '/cart/c', {}, { _csrf: token })).status).toBe(201)
    expect((await client.post('/sign-in/ada', { 'x-csrf-token': token })).status).toBe(201)
    expect((await client.post('/cart/d', { 'x-csrf-token': token })).status).toBe(403)
    expect((await client.state()).cart).toEqual(['c'])
  })

  it('keeps the token of a session that has ended from a strict body', async () => {
    const { session } = inMemory({ csrf: { token: true } })
    const route = post('/', { use: { session }, body: z.strictObject({ name: z.string() }) }, ({ body }) => body)
    const api = await serve({ session, routes: [route] })
    const response = await api.post('/', { name: 'ada', _csrf: 'stale' }, { cookie: 'session=ended' })
    expect(response).toMatchObject({ status: 201, body: { name: 'ada' } })
  })
})

describe('mistakes in set-up', () => {
  it.each([
    [{ store: 'disk' }, /"store"/],
    [{ ttl: 600 }, /"ttl".*milliseconds/],
    [{ maxAge: 5 }, /unknown option "maxAge"/],
    [{ cookie: { name: 'a b' } }, /cookie.name/],
    [{ cookie: { sameSite: 'none', secure: false } }, /cookie.secure/],
    [{ csrf: { trustedOrigins: ['https://example.com/'] } }, /trustedOrigins/],
  ])('refuses %j', (options, message) => {
    expect(() => defineSession(z.object({}), options as SessionOptions)).toThrow(message)
  })

  it('refuses a schema that an empty session fails', () => {
    expect(() => defineSession(z.object({ name: z.string() }))).toThrow(/optional/)
  })

  it('refuses a session that the app was not given', async () => {
    await expect(serve({ routes: inMemory().routes })).rejects.toThrow(/createApp\(\{ session \}\)/)
  })
})
