import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { type AppOptions, get, post } from 'athanor'
import { fastify } from 'fastify'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import { models, scopes, Task } from '../auth/tenants.js'
import { listening, loggingApp } from './listening.js'

const routes = [
  post('/upload', { body: z.object({ file: z.file() }) }, () => 1),
  post('/json', { body: z.object({}) }, () => 1),
  get('/events', { events: z.string() }, async function* ({ signal }) {
    yield { data: await sleep(600_000, 'late', { signal }) }
  }),
]

async function socketTo(url: string, text = '') {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {})
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  if (text) socket.write(text)
  return socket
}

async function mounted(options: AppOptions) {
  const made = loggingApp(options)
  const host = fastify()
  onTestFinished(() => host.close())
  await host.register(made.app.plugin)
  return { ...made, url: await host.listen({ host: '127.0.0.1', port: 0 }), close: () => host.close() }
}

async function alone(options: AppOptions) {
  const made = await listening(options)
  return { ...made, close: made.app.close }
}

describe.each([
  ['alone', alone],
  ['mounted', mounted],
])('an app that runs %s', (_, start) => {
  it('gets its 413 to a client that is still sending', async () => {
    const { url } = await start({ routes })
    const client = `
      const text = 'x'.repeat(1e7), form = new FormData()
      form.set('file', new File([text], 'a'))
      for (let round = 0; round < 3; round++) {
        for (const [path, body, headers] of [['/upload', form], ['/json', text, { 'content-type': 'application/json' }]]) {
          const response = await fetch(process.argv[1] + path, { method: 'POST', body, headers })
          console.log((await response.json()).code)
        }
      }`
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', client, url])
    expect(stdout).toBe('body_too_large\n'.repeat(6))
  })

  it('does not wait for the rest of a refused body that never comes', async () => {
    const { url } = await start({ routes })
    const head = 'POST /json HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 2000000\r\n\r\n'
    expect(String(await once(await socketTo(url, head), 'data'))).toMatch(/^HTTP\/1.1 413/)
  })

  it('closes without waiting for a silent connection or an aborted event stream', async () => {
    const { url, close } = await start({ routes, overrides: { SHUTDOWN_TIMEOUT: 600_000 } })
    const closed = once((await socketTo(url)).resume(), 'close')
    const leaving = new AbortController()
    await fetch(`${url}/events`, { signal: leaving.signal })
    leaving.abort()
    await close()
    expect(await closed).toEqual([false])
  })

  it('cuts half a request at the deadline', async () => {
    const { url, close } = await start({ routes, overrides: { SHUTDOWN_TIMEOUT: 50 } })
    const closed = once((await socketTo(url, 'GET /health HT')).resume(), 'close')
    await fetch(`${url}/health`)
    await close()
    expect(await closed).toEqual([false])
  })

  it('refuses a malformed Content-Type in its own format, and logs it', async () => {
    const { url, lineOf } = await start({ routes })
    const response = await fetch(`${url}/json`, { method: 'POST', headers: { 'content-type': ';;' }, body: '{}' })
    expect(await response.json()).toMatchObject({ status: 415, code: 'unsupported_media_type' })
    await vi.waitFor(() => expect(lineOf('/json')).toMatchObject({ response: { status_code: 415 } }))
  })
})

it('cuts a stream that is refused midway, and reports no failure', async () => {
  const reported: unknown[] = []
  const route = get('/tasks', { produces: 'text/csv' }, async function* ({ db }) {
    yield 'count\n'
    yield String(await db.repository(Task).count())
  })
  const { url, lineOf } = await listening({ models, scopes, routes: [route], onError: (error) => reported.push(error) })
  await expect(fetch(`${url}/tasks`).then((response) => response.text())).rejects.toThrow()
  await vi.waitFor(() =>
    expect(lineOf('/tasks')).toMatchObject({ level: 'info', aborted: true, refused: { status: 401 } }),
  )
  expect(reported).toEqual([])
})
