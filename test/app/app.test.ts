import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  type AppOptions,
  createApp,
  defineSettings,
  ForbiddenError,
  get,
  log,
  NotFoundError,
  provide,
  secret,
} from 'athanor'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import { clientOf } from '../http/serve.js'
import { postgres, temporaryFolder } from '../support/databases.js'

const settings = defineSettings({ A: z.int().default(0), B: z.int().default(0), C: z.int().default(0) })

function build(options: AppOptions<[], typeof settings.shape> = {}) {
  const env = { DATABASE_URL: 'sqlite::memory:', LOG_LEVEL: 'silent', ...options.env }
  const app = createApp({ settings, envFile: false, ...options, env })
  onTestFinished(app.close)
  return { app, ...clientOf(app) }
}

const refusal = (code: string) => expect.objectContaining({ code })

describe('settings', () => {
  it('come from code, then the environment, then the file, and are never written to process.env', () => {
    const envFile = join(temporaryFolder(), '.env')
    writeFileSync(envFile, 'A=3\nB=3\nC=3')
    const before = { ...process.env }
    const { app } = build({ overrides: { A: 1, B: undefined }, env: { A: '2', B: '2' }, envFile })
    expect(app.settings).toMatchObject({ A: 1, B: 2, C: 3 })
    expect({ ...process.env }).toEqual(before)
  })

  it('show the options in force, which beat the environment and yield to overrides', () => {
    const { app } = build({
      database: { url: 'sqlite:unused.db', poolSize: 3 },
      env: { DATABASE_POOL_SIZE: 'many' },
      overrides: { DATABASE_URL: 'sqlite::memory:' },
    })
    expect(app.settings).toMatchObject({ DATABASE_URL: 'sqlite::memory:', DATABASE_POOL_SIZE: 3 })
  })

  it('fill the options of the log', async () => {
    const write = vi.fn()
    const env = { LOG_LEVEL: 'Info', LOG_HTTP_EVENT: 'Web', LOG_REQUEST_FIELDS: 'path', LOG_EXCLUDE_PATHS: '^/quiet' }
    const client = build({
      env,
      log: { destination: { write } },
    })
    await client.get('/quiet')
    await client.get('/loud')
    await client.app.close()
    expect(write.mock.calls.map(([line]) => JSON.parse(line)).map(({ event, request }) => [event, request])).toEqual([
      ['Web', { path: '/loud' }],
    ])
  })

  it('hold no secret when they are logged', async () => {
    const write = vi.fn()
    const app = createApp({
      settings: defineSettings({ SEAL: secret(z.string()), MAIL: z.url() }),
      env: { DATABASE_URL: 'sqlite::memory:', SEAL: 'hunter2', MAIL: 'smtp://me:hunter2@mail' },
      envFile: false,
      log: { destination: { write } },
      onStart: [({ settings }) => log.info('Whole', settings), ({ settings }) => log.info('Nested', { settings })],
    })
    await app.start()
    await app.close()
    const [whole, nested] = write.mock.calls.map(([line]) => JSON.parse(line))
    const masked = { SEAL: '*****', MAIL: 'smtp://me:*****@mail' }
    expect([whole, nested.settings]).toMatchObject([masked, masked])
  })

  it('can shut out the environment', () => {
    vi.stubEnv('A', '5')
    onTestFinished(() => void vi.unstubAllEnvs())
    expect([settings.load({ envFile: false }).A, build().app.settings.A]).toEqual([5, 0])
  })

  it('reach the handlers and providers of each app apart', async () => {
    const double = provide({ scope: 'app', use: { settings } }, ({ settings }) => settings.A * 2)
    const routes = [get('/', { use: { settings, double } }, ({ settings, double }) => [settings.A, double])]
    const [one, two] = [build({ routes, overrides: { A: 1 } }), build({ routes, overrides: { A: 2 } })]
    expect([...(await one.get('/')).body, ...(await two.get('/')).body]).toEqual([1, 2, 2, 4])
  })

  it('fail start-up when a route uses some that the app was not given', async () => {
    const { app } = build({ routes: [get('/', { use: { other: defineSettings({}) } }, () => 1)] })
    await expect(app.start()).rejects.toEqual(refusal('undeclared_settings'))
  })
})

describe('health', () => {
  it('checks each database, outside the guards and the OpenAPI document', async () => {
    const guards = [() => Promise.reject(new ForbiddenError())]
    const client = build({ guards, database: { binds: { audit: 'sqlite::memory:' } } })
    const { status, headers, body } = await client.get('/health')
    expect([status, headers['cache-control']]).toEqual([200, 'no-store'])
    expect(body).toEqual({ status: 'ok', checks: { database: 'ok', 'database.audit': 'ok' } })
    expect((await client.get('/openapi.json')).body.paths).toEqual({})
  })

  it('names the checks that throw, give false or take too long, and says no more', async () => {
    const aborted = vi.fn()
    const { status, body } = await build({
      overrides: { HEALTH_TIMEOUT: 20 },
      health: {
        checks: {
          throws: () => JSON.parse('hunter2'),
          refuses: () => false,
          hangs: ({ signal }) => new Promise(() => signal.addEventListener('abort', aborted)),
          passes: () => 'hunter2',
        },
      },
    }).get('/health')
    const checks = { database: 'ok', throws: 'failed', refuses: 'failed', hangs: 'timed_out', passes: 'ok' }
    expect([status, body, aborted.mock.calls.length]).toEqual([503, { status: 'failed', checks }, 1])
  })

  it('runs a check once for callers that overlap', async () => {
    const slow = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 200)))
    const client = build({ health: { checks: { slow } } })
    await Promise.all([client.get('/health'), client.get('/health')])
    await client.get('/health')
    expect(slow).toHaveBeenCalledTimes(2)
  })

  it('can be moved or switched off', async () => {
    expect((await build({ health: { path: '/up' } }).get('/up')).status).toBe(200)
    expect((await build({ health: false }).get('/health')).status).toBe(404)
  })

  it("yields to the app's own route, unless it was asked for", async () => {
    const routes = [get('/health', () => 'mine')]
    expect((await build({ routes }).get('/health')).body).toBe('mine')
    expect(() => build({ routes, health: {} })).toThrow(refusal('duplicate_route'))
  })

  it('refuses a check with the name of a built-in one', () => {
    expect(() => build({ health: { checks: { database: () => true } } })).toThrow(refusal('invalid_health_check'))
  })

  describe('with replicas', () => {
    postgres.required()
    it('asks the primary and each replica', async () => {
      const url = await postgres.createUrl()
      const asked: boolean[] = []
      const database = {
        url,
        replicas: [url, url],
        onQuery: ({ replica }: { replica: boolean }) => asked.push(replica),
      }
      await build({ database }).get('/health')
      expect(asked.sort()).toEqual([false, true, true])
    })
  })
})

describe('hooks', () => {
  it('start in order and stop in reverse, once each', async () => {
    const events: string[] = []
    const hooks = (kind: string) => [1, 2].map((n) => async () => events.push(`${kind} ${n}`))
    const { app } = build({ onStart: hooks('start'), onStop: hooks('stop') })
    await Promise.all([app.start(), app.start()])
    await Promise.all([app.fastify.close(), app.close()])
    expect(events).toEqual(['start 1', 'start 2', 'stop 2', 'stop 1'])
  })

  it('fail start-up by throwing, and the stop hooks then run', async () => {
    const onStop = vi.fn()
    const { app } = build({ onStart: () => Promise.reject(new Error('No cache.')), onStop })
    await expect(app.start()).rejects.toThrow('No cache.')
    expect(onStop).toHaveBeenCalledOnce()
  })

  it('must be functions', () => {
    expect(() => build({ onStop: ['later'] as never })).toThrow(refusal('invalid_hook'))
  })

  it('tell onError of server errors only, and outlive its failure', async () => {
    const onError = vi.fn(() => Promise.reject(new Error('The reporter is down.')))
    const failing = (path: string, error: Error) => get(path, () => Promise.reject(error))
    const bug = new Error('A bug.')
    const client = build({ onError, routes: [failing('/bug', bug), failing('/gone', new NotFoundError())] })
    expect([(await client.get('/bug')).status, (await client.get('/gone')).status]).toEqual([500, 404])
    expect(onError.mock.calls).toEqual([
      [bug, { request: expect.objectContaining({ url: '/bug' }), requestId: expect.any(String) }],
    ])
  })
})

it.each(['close', 'fastify.close'])('leaves no listener on the process after %s()', async (way) => {
  const listeners = () => process.eventNames().map((name) => [name, process.listenerCount(name)])
  const before = listeners()
  const { app } = build({ log: { destination: { write() {} } } })
  await app.listen({ port: 0 })
  expect(listeners()).not.toEqual(before)
  await (way === 'close' ? app.close() : app.fastify.close())
  expect(listeners()).toEqual(before)
})
