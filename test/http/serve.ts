import { type AnyModel, type App, type AppOptions, createApp } from 'athanor'
import type { InjectOptions } from 'fastify'
import { onTestFinished, vi } from 'vitest'
import { atEnd } from '../support/databases.js'

type Headers = Record<string, string>

/** Sends requests to an app through Fastify's whole life cycle, with no socket. */
export function clientOf(app: Pick<App, 'fastify'>) {
  async function send(options: InjectOptions) {
    const { statusCode, headers, body } = await app.fastify.inject(options)
    return { status: statusCode, headers, text: body, body: body === '' ? undefined : JSON.parse(body) }
  }
  const sending =
    (method: 'POST' | 'PUT' | 'PATCH') =>
    (url: string, body?: unknown, headers: Headers = {}) =>
      send({ method, url, payload: JSON.stringify(body), headers: { 'content-type': 'application/json', ...headers } })
  return {
    send,
    get: (url: string, headers: Headers = {}) => send({ url, headers }),
    delete: (url: string, headers: Headers = {}) => send({ method: 'DELETE', url, headers }),
    post: sending('POST'),
    put: sending('PUT'),
    patch: sending('PATCH'),
    /** Posts bytes as they are. */
    postRaw: (url: string, payload: string | Buffer, type = 'application/json') =>
      send({ method: 'POST', url, payload, headers: { 'content-type': type } }),
  }
}

/** Starts an app, by default on an in-memory database. It is closed when the test file ends. `logged` gives its errors. */
export async function serve<const Models extends readonly AnyModel[] = readonly []>(options: AppOptions<Models>) {
  const failures: string[] = []
  const log = { level: 'error', destination: { write: (line: string) => failures.push(line) } } as const
  const app = createApp({ database: 'sqlite::memory:', createAll: true, log, ...options })
  atEnd(() => app.close())
  await app.start()
  return { app, db: app.db, logged: () => failures.join(''), ...clientOf(app) }
}

/** Collects what the running test writes to a standard stream, in place of printing it. */
export function capture(stream: 'stdout' | 'stderr') {
  const write = vi.spyOn(process[stream], 'write').mockReturnValue(true)
  onTestFinished(() => write.mockRestore())
  return () => write.mock.calls.map(([text]) => text).join('')
}
