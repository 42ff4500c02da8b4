import { once } from 'node:events'
import { bindLog, crud, field, get, post, UUIDBase } from 'athanor'
import { fastify } from 'fastify'
import { describe, expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { gate, loggingApp } from './listening.js'
import { clientOf } from './serve.js'

class Note extends UUIDBase('Note', { text: field.string() }) {}

function hostOf(plugin: ReturnType<typeof loggingApp>['app']['plugin'], prefix: string) {
  const host = fastify()
  onTestFinished(() => host.close())
  host.addHook('onRequest', async ({ headers }, reply) => {
    reply.header('x-host', 'yes')
    if (headers['x-banned']) await reply.code(403).send({})
  })
  host.post('/own', ({ body }) => ({ body }))
  void host.register(plugin, { prefix })
  return host
}

describe('a mounted app', () => {
  const routes = [crud(Note), get('/', ({ request }) => request.query)]

  it.each([
    ['/api/v1', '/api/v1'],
    ['/:tenant', '/acme'],
    ['', ''],
  ])('starts with its host, and serves under the prefix "%s"', async (prefix, base) => {
    const { app, lineOf } = loggingApp({ models: [Note], routes })
    const client = clientOf({ fastify: hostOf(app.plugin, prefix) })
    expect(await client.post(`${base}/notes`, { text: 'a' })).toMatchObject({
      status: 201,
      headers: { 'x-host': 'yes' },
    })
    expect((await client.get(`${base || '/'}?a=1`)).body).toEqual({ a: '1' })
    expect((await client.get(`${base}/health`)).status).toBe(200)
    expect((await client.get(`${base}/none`)).body.detail).toBe(`No route answers GET ${base}/none.`)
    expect(lineOf(`${base}/notes`)).toMatchObject({ response: { status_code: 201 } })
  })

  it("is behind the host's hooks, and leaves the host's routes alone", async () => {
    const client = clientOf({ fastify: hostOf(loggingApp({ models: [Note], routes }).app.plugin, '/api') })
    expect((await client.get('/api/notes', { 'x-banned': '1' })).status).toBe(403)
    expect((await client.postRaw('/own', 'a', 'text/plain')).body).toEqual({ body: 'a' })
    expect((await client.get('/none')).body).toMatchObject({ statusCode: 404 })
  })

  it('keeps its host from starting when it cannot', async () => {
    const { app } = loggingApp({ onStart: () => Promise.reject(new Error('no start')) })
    await expect(hostOf(app.plugin, '/api').ready()).rejects.toThrow('no start')
  })

  it('closes with its host, after its requests and its events', async () => {
    const [arrived, proceed] = [gate(), gate()]
    const slow = post('/slow', async ({ db }) => {
      arrived.open()
      await proceed.opened
      return db.repository(Note).add({ text: 'a' })
    })
    const events = get('/events', { events: z.string() }, async function* ({ signal }) {
      yield { data: 'a' }
      await once(signal, 'abort')
    })
    const { app } = loggingApp({ models: [Note], routes: [slow, events] })
    const host = hostOf(app.plugin, '/api')
    const url = await host.listen({ host: '127.0.0.1', port: 0 })
    const stream = await fetch(`${url}/api/events`)
    const answer = fetch(`${url}/api/slow`, { method: 'POST' })
    await arrived.opened
    const closing = host.close()
    expect(await stream.text()).toBe(':\n\ndata: a\n\n')
    proceed.open()
    expect((await answer).status).toBe(201)
    await closing
    await expect(app.db.repository(Note).count()).rejects.toMatchObject({ code: 'database_closed' })
  })
})

it('gives a route of a Fastify plugin the context and the log line', async () => {
  const { app, lineOf } = loggingApp({})
  void app.fastify.register(async (scope) => {
    scope.post('/plain', async () => bindLog({ from: 'plugin' }) ?? {})
  })
  await clientOf(app).post('/plain', {})
  expect(lineOf('/plain')).toMatchObject({ from: 'plugin' })
})
