import { type AppOptions, get } from 'athanor'
import { describe, expect, it } from 'vitest'
import { serve } from '../http/serve.js'
import { breakableRedis, keysUnder, redisSettings, requireRedis } from './redis.js'

requireRedis()

async function start(overrides: AppOptions['overrides']) {
  let runs = 0
  const lines: string[] = []
  const api = await serve({
    overrides,
    log: { level: 'warn', destination: { write: (line: string) => lines.push(line) } },
    routes: [
      get('/limited', { rateLimit: { max: 2, window: 600_000, by: ({ headers }) => headers.authorization } }, () => 1),
      get('/kept', { cache: { ttl: 600_000 } }, () => ++runs),
    ],
  })
  return {
    ...api,
    limited: async () => (await api.get('/limited')).status,
    kept: async () => (await api.get('/kept')).body,
    health: async () => (await api.get('/health')).body,
    warnings: () => lines.filter((line) => line.includes('Redis is unavailable')),
  }
}

describe('two apps on one Redis', () => {
  it('share a rate limit and a cache', async () => {
    const settings = redisSettings()
    const [one, two] = [await start(settings), await start(settings)]
    expect([await one.limited(), await two.limited(), await one.limited(), await two.limited()]).toEqual([
      200, 200, 429, 429,
    ])
    await one.kept()
    expect((await two.get('/kept')).headers['x-cache']).toBe('hit')
  })

  it('share nothing under different prefixes', async () => {
    const [one, two] = [await start(redisSettings()), await start(redisSettings())]
    expect([await one.limited(), await one.limited(), await two.limited()]).toEqual([200, 200, 200])
  })
})

it('puts every key under the prefix, with no credential in it', async () => {
  const settings = redisSettings()
  const api = await start(settings)
  for (const path of ['/limited', '/kept']) await api.get(path, { authorization: 'hunter2' })
  const keys = await keysUnder(settings.REDIS_PREFIX)
  expect([keys.length, keys.join().includes('hunter2')]).toEqual([2, false])
})

it('opens no connection for features that are told to stay in memory', async () => {
  const api = await serve({
    overrides: redisSettings(),
    rateLimit: { max: 1, store: 'memory' },
    routes: [get('/', () => 1)],
  })
  expect((await api.get('/health')).body.checks).toEqual({ database: 'ok' })
})

describe.each(['down', 'silent'] as const)('while Redis is %s', (state) => {
  it('limits in each process, runs the handlers, warns once, and then recovers', async () => {
    const { become, settings } = await breakableRedis()
    const api = await start({ ...settings, REDIS_TIMEOUT: 1500 })
    expect(await api.kept()).toBe(1)
    become(state)
    expect([await api.limited(), await api.limited(), await api.limited()]).toEqual([200, 200, 429])
    expect([await api.kept(), await api.kept()]).toEqual([2, 3])
    expect(await api.health()).toEqual({ status: 'ok', checks: { database: 'ok', redis: 'degraded' } })
    expect(api.warnings()).toHaveLength(1)

    become('up')
    await expect.poll(api.health, { timeout: 20_000 }).toMatchObject({ checks: { redis: 'ok' } })
    expect([await api.kept(), await api.limited()]).toEqual([1, 200])
  })

  it('starts, serves and closes', async () => {
    const { become, settings } = await breakableRedis()
    become(state)
    const api = await start({ ...settings, REDIS_TIMEOUT: 200 })
    expect([await api.kept(), await api.limited(), api.warnings().length]).toEqual([1, 200, 1])
    await api.app.close()
  })
})

it('does not start with a user that Redis refuses', async () => {
  const settings = redisSettings()
  const { href } = Object.assign(new URL(settings.REDIS_URL), { username: 'nobody', password: 'hunter2' })
  await expect(start({ ...settings, REDIS_URL: href })).rejects.toMatchObject({ code: 'redis_refused' })
})
