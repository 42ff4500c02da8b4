import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { type AppOptions, createApp, field, get, provide, UUIDBase } from 'athanor'
import { afterEach, expect, it, onTestFinished, vi } from 'vitest'
import { temporaryFolder } from '../support/databases.js'
import { clientOf } from './serve.js'

class Note extends UUIDBase('Note', { text: field.string() }) {}

function build(options: AppOptions = {}) {
  const app = createApp({ database: 'sqlite::memory:', routes: [get('/', () => 'up')], ...options })
  onTestFinished(app.close)
  return app
}

afterEach(() => void vi.unstubAllEnvs())

it('listens on HOST and PORT, and logs and returns the address', async () => {
  const write = vi.fn()
  vi.stubEnv('HOST', '').stubEnv('PORT', '0')
  const app = build({ log: { destination: { write } } })
  const address = await app.listen()
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  expect(await (await fetch(address)).json()).toBe('up')
  await app.close()
  expect(JSON.parse(write.mock.calls[0]?.[0])).toMatchObject({ message: `Listening on ${address}` })
})

it('refuses a port that is no port', async () => {
  await expect(build().listen({ port: 70_000 })).rejects.toMatchObject({ code: 'invalid_option' })
})

it('opens DATABASE_URL when it starts, and not before', async () => {
  const file = join(temporaryFolder(), 'app.db')
  vi.stubEnv('DATABASE_URL', `sqlite:${file}`)
  const app = build({ models: [Note], database: {}, createAll: true })
  expect(existsSync(file)).toBe(false)
  await app.start()
  expect([existsSync(file), await app.db.repository(Note).count()]).toEqual([true, 0])
})

it('opens nothing when it is closed without having started', async () => {
  const file = join(temporaryFolder(), 'app.db')
  await build({ models: [Note], database: `sqlite:${file}`, createAll: true }).close()
  expect(existsSync(file)).toBe(false)
})

it('starts by itself when Fastify is given a request', async () => {
  const app = build({ models: [Note], createAll: true, routes: [get('/', ({ db }) => db.repository(Note).count())] })
  expect((await clientOf(app).get('/')).body).toBe(0)
})

it('shows its routes to a plugin that is registered after createApp', async () => {
  const app = build({ openapi: false })
  const seen: string[] = []
  await app.fastify.register(async () => {})
  app.fastify.addHook('onRoute', ({ method, url }) => void seen.push(`${method} ${url}`))
  await app.start()
  expect(seen).toContain('GET /')
})

it('cleans up what it had made when start-up fails', async () => {
  const outcomes: boolean[] = []
  const first = provide({ scope: 'app' }, ({ onClose }) => onClose(({ failed }) => outcomes.push(failed)))
  const second = provide({ scope: 'app', use: { first } }, () => Promise.reject(new Error('No key.')))
  await expect(build({ routes: [get('/', { use: { second } }, () => 1)] }).start()).rejects.toThrow('No key.')
  expect(outcomes).toEqual([true])
})

it('finishes a request under way before it closes the database', async () => {
  let closing: Promise<void> | undefined
  const route = get('/', async ({ db }) => {
    closing = app.close()
    await new Promise((resolve) => setTimeout(resolve, 50))
    return db.repository(Note).count()
  })
  const app = build({ models: [Note], createAll: true, routes: [route], log: { destination: { write() {} } } })
  const response = await fetch(await app.listen({ host: '127.0.0.1', port: 0 }))
  expect(await response.json()).toBe(0)
  await closing
})

it('does not start again once closed', async () => {
  const app = build()
  await app.close()
  await expect(app.start()).rejects.toMatchObject({ code: 'app_closed' })
})
