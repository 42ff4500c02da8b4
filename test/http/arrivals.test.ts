import { AsyncLocalStorage } from 'node:async_hooks'
import { createApp, get } from 'athanor'
import { createTestClient } from 'athanor/testing'
import { describe, expect, it, onTestFinished, vi } from 'vitest'

function appOf(route: ReturnType<typeof get>) {
  const app = createApp({
    routes: [route],
    database: 'sqlite::memory:',
    log: { level: 'silent' },
    env: {},
    envFile: false,
  })
  onTestFinished(() => app.close())
  return app
}

describe('requests that arrive together', () => {
  const paths = ['/1', '/2', '/3']

  it("each keep the async context that another library's hook gave them", async () => {
    const storage = new AsyncLocalStorage<string>()
    onTestFinished(() => storage.disable())
    const app = appOf(get('/:n', () => ({ url: storage.getStore() })))
    app.fastify.addHook('onRequest', (request, _, done) => storage.run(request.url, done))
    await app.start()
    const responses = await Promise.all(paths.map((path) => app.fastify.inject(path)))
    expect(responses.map((response) => response.json().url)).toEqual(paths)
  })

  it('are each answered before the next starts, where their handlers block', async () => {
    const events: string[] = []
    const app = appOf(
      get('/:n', async ({ request }) => {
        events.push(`start ${request.url}`)
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)
        return {}
      }),
    )
    app.fastify.addHook('onSend', (request, _reply, _payload, done) => {
      events.push(`send ${request.url}`)
      done()
    })
    await app.start()
    await Promise.all(paths.map((path) => app.fastify.inject(path)))
    expect(events).toEqual(paths.flatMap((path) => [`start ${path}`, `send ${path}`]))
  })
})

it("answers a test's request under fake timers", async () => {
  await using client = await createTestClient({ routes: get('/year', () => new Date().getUTCFullYear()) })
  vi.useFakeTimers({ now: new Date('1890-09-15') })
  onTestFinished(() => void vi.useRealTimers())
  const response = await client.get('/year')
  vi.useRealTimers()
  expect(response.json()).toBe(1890)
})
