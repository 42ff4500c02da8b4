import { randomUUID } from 'node:crypto'
import { type AppOptions, field, post, type SessionOptions, UUIDBase } from 'athanor'
import { Redis } from 'ioredis'
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest'
import { sessionKeeperOf } from '../../src/app/app-sessions.js'
import { serve } from '../http/serve.js'
import { atEnd, databases, rawQuery } from '../support/databases.js'
import { browser, secret, shop } from './browser.js'

class Order extends UUIDBase('Order', { item: field.string() }) {}

const REDIS_URL = process.env.TEST_REDIS_URL
const REDIS_PREFIX = `athanor-test:${randomUUID()}:`

async function withRedis<T>(work: (client: Redis, keys: string[]) => Promise<T>) {
  const client = new Redis(REDIS_URL ?? '')
  return client
    .keys(`${REDIS_PREFIX}*`)
    .then((keys) => work(client, keys))
    .finally(() => client.disconnect())
}
if (REDIS_URL) atEnd(() => withRedis((client, keys) => Promise.all(keys.map((key) => client.del(key)))))

interface Backend {
  name: string
  store: NonNullable<SessionOptions['store']>
  required(): void
  options(): Promise<Pick<AppOptions, 'database' | 'overrides'>>
}

const always = () => undefined
const redisRequired = () => beforeEach(({ skip }) => skip(!REDIS_URL, 'TEST_REDIS_URL is not set'))
const backends: Backend[] = [
  { name: 'memory', store: 'memory', required: always, options: async () => ({}) },
  {
    name: 'a cookie',
    store: 'cookie',
    required: always,
    options: async () => ({ overrides: { SESSION_SECRET: secret } }),
  },
  {
    name: 'Redis',
    store: 'redis',
    required: redisRequired,
    options: async () => ({ overrides: { REDIS_URL, REDIS_PREFIX } }),
  },
  ...databases.map(({ name, required, createUrl }): Backend => {
    return { name, store: 'database', required, options: async () => ({ database: await createUrl() }) }
  }),
]

function once<T>(make: () => T): () => T {
  let made: T | undefined
  return () => (made ??= make())
}

afterEach(() => vi.useRealTimers())

function passSeconds(seconds: number) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + seconds * 1000 })
}

describe.each(backends)('sessions in $name', ({ store, required, options }) => {
  required()
  const shared = once(options)
  let gate = Promise.resolve()
  let reached = () => {}
  async function start(more: SessionOptions = {}) {
    const { session, routes } = shop({ store, ...more })
    const slow = post('/slow', { use: { session } }, async ({ session }) => {
      reached()
      await gate
      session.data.cart.push('late')
    })
    return serve({ ...(await shared()), session, routes: [...routes, slow] })
  }
  const app = once(start)

  it('remembers data, for each browser its own', async () => {
    const [one, other] = [browser(await app()), browser(await app())]
    await one.post('/cart/tea')
    await one.post('/cart/caf%C3%A9%F0%9F%8D%B0')
    await other.post('/cart/jam')
    expect([await one.state(), await other.state()]).toEqual([{ cart: ['tea', 'café🍰'] }, { cart: ['jam'] }])
  })

  it('sends no cookie where nothing changed', async () => {
    const client = browser(await app())
    expect((await client.send('GET', '/state')).setCookie).toBeUndefined()
    await client.post('/cart/tea')
    expect((await client.send('GET', '/state')).setCookie).toBeUndefined()
  })

  it('changes the id at sign-in, and keeps the data', async () => {
    const client = browser(await app())
    await client.post('/cart/tea')
    const planted = browser(await app(), client.cookie)
    await client.post('/sign-in/ada')
    expect(await client.state()).toEqual({ cart: ['tea'], userId: 'ada' })
    // A cookie holds its own data, and so can only stay what it was.
    expect(await planted.state()).toEqual({ cart: store === 'cookie' ? ['tea'] : [] })
  })

  it("drops one user's data when another signs in", async () => {
    const client = browser(await app())
    for (const url of ['/sign-in/ada', '/cart/tea', '/sign-in/bob']) await client.post(url)
    expect(await client.state()).toEqual({ cart: [], userId: 'bob' })
  })

  it('renews the id of a session', async () => {
    const client = browser(await app())
    await client.post('/sign-in/ada')
    const before = client.cookie
    await client.post('/renew')
    expect(client.cookie).not.toBe(before)
    expect(await client.state()).toMatchObject({ userId: 'ada' })
  })

  it('ends a session at sign-out', async () => {
    const client = browser(await app())
    await client.post('/sign-in/ada')
    const copy = browser(await app(), client.cookie)
    await client.send('DELETE', '/session')
    expect(client.cookie).toBeUndefined()
    if (store !== 'cookie') expect((await copy.send('GET', '/me')).status).toBe(401)
  })

  it('does not let a slow request bring back a session that has ended', async () => {
    const client = browser(await app())
    await client.post('/sign-in/ada')
    const copy = browser(await app(), client.cookie)
    let release = () => {}
    gate = new Promise((resolve) => (release = resolve))
    const started = new Promise<void>((resolve) => (reached = resolve))
    const slow = copy.post('/slow')
    await started
    await client.send('DELETE', '/session')
    release()
    expect((await slow).status).toBe(201)
    if (store !== 'cookie') expect(await copy.state()).toEqual({ cart: [] })
  })

  it.each(['throw', 'status', 'sign-in', 'sign-out'])('changes nothing in a request that fails: %s', async (how) => {
    const client = browser(await app())
    for (const url of ['/sign-in/ada', '/cart/tea']) await client.post(url)
    expect((await client.post(`/fail/${how}`)).setCookie).toBeUndefined()
    expect(await client.state()).toEqual({ cart: ['tea'], userId: 'ada' })
  })

  it.each(['made-up', 'v1.00000000.AAAA', '%00', '%E0%A4%A'])('takes on no id of the client: %s', async (value) => {
    const client = browser(await app(), `session=${value}`)
    await client.post('/cart/tea')
    expect(client.cookie).not.toBe(`session=${value}`)
    expect(await client.state()).toEqual({ cart: ['tea'] })
  })

  it('expires a session, however often it is written', async () => {
    const client = browser(await start({ ttl: 1000 }))
    await client.post('/sign-in/ada')
    await client.post('/cart/tea')
    // Redis goes by its own clock.
    if (store === 'redis') await new Promise((resolve) => setTimeout(resolve, 1100))
    else passSeconds(1.1)
    expect(await client.state()).toEqual({ cart: [] })
  })

  it('extends a rolling session while it is used', async () => {
    const client = browser(await start({ ttl: store === 'redis' ? 2000 : 100_000, rolling: true }))
    await client.post('/sign-in/ada')
    for (let round = 0; round < 3; round++) {
      if (store === 'redis') await new Promise((resolve) => setTimeout(resolve, 700))
      else passSeconds(60)
      expect(await client.send('GET', '/me')).toMatchObject({ status: 200, setCookie: expect.any(String) })
    }
  })

  it('lets a test plant a session and read it back', async () => {
    const keeper = sessionKeeperOf((await app()).app.fastify)
    const session = await keeper?.open(undefined)
    session?.signIn(7)
    const { cookie } = (session && (await keeper?.save(session))) ?? {}
    const token = typeof cookie === 'object' ? cookie.token : ''
    expect(await browser(await app(), `session=${token}`).state()).toMatchObject({ userId: '7' })
    expect(await keeper?.open(token)).toMatchObject({ userId: '7' })
  })

  if (store === 'memory') return
  it('shares sessions between two apps', async () => {
    const client = browser(await app())
    await client.post('/sign-in/ada')
    expect(await browser(await start(), client.cookie).state()).toMatchObject({ userId: 'ada' })
  })

  if (store === 'cookie') return
  it('does not store the id in the clear', async () => {
    const client = browser(await app())
    await client.post('/sign-in/grace')
    const stored = JSON.stringify(
      store === 'redis'
        ? await withRedis(async (redis, keys) => [keys, await redis.mget(keys)])
        : await rawQuery(String((await shared()).database), 'select * from athanor_session'),
    )
    expect(stored).toContain('grace')
    expect(stored).not.toContain(client.cookie?.split('=')[1])
  })
})

describe.each(databases)('the table of sessions on $name', ({ kind, required, createUrl }) => {
  required()
  const url = once(createUrl)
  const count = async (table: string) => (await rawQuery(await url(), `select * from ${table}`)).length

  it('is pruned of sessions that have expired', async () => {
    const database = await url()
    await browser(await serve({ database, ...shop({ ttl: 10_000 }) })).post('/cart/old')
    await browser(await serve({ database, ...shop({ ttl: 1_000_000 }) })).post('/cart/new')
    passSeconds(11)
    await serve({ database, ...shop({}) })
    await expect.poll(() => count('athanor_session')).toBe(1)
  })

  it('is not read by a route that uses no session', async () => {
    const statements: unknown[] = []
    const database = { url: await url(), onQuery: ({ sql }: { sql: string }) => statements.push(sql) }
    const client = browser(await serve({ database, ...shop({}) }))
    await client.post('/sign-in/ada')
    statements.length = 0
    await client.send('GET', '/plain')
    expect(statements).toEqual([])
  })

  if (kind !== 'sqlite') {
    it('is read from the primary where there are replicas', async () => {
      const client = browser(await serve({ database: { url: await url(), replicas: [await url()] }, ...shop({}) }))
      await client.post('/sign-in/ada')
      expect(await client.state()).toMatchObject({ userId: 'ada' })
    })
  }

  it("is written in the request's transaction", async () => {
    const { session } = shop({})
    const order = post('/order', { use: { session } }, async ({ db, session }) => {
      await db.repository(Order).add({ item: 'tea' })
      session.signIn('ada')
    })
    const client = await serve({ database: await url(), models: [Order], session, routes: [order] })
    await rawQuery(await url(), 'drop table athanor_session')
    expect(await browser(client).post('/order')).toMatchObject({ status: 500, setCookie: undefined })
    expect(await client.db.repository(Order).count()).toBe(0)
  })
})
