import { randomUUID } from 'node:crypto'
import { type AppOptions, authenticate, controller, createApp, crud, post, UnauthorizedError } from 'athanor'
import { describe, expect, it, vi } from 'vitest'
import { z } from 'zod'
import { databases, rawQuery, sqlite } from '../support/databases.js'
import { launch } from '../support/process.js'
import { Payment, paymentRoutes } from './payments.js'
import { serve } from './serve.js'

const newKey = () => ({ 'idempotency-key': randomUUID() })

async function servePayments(database: string, options: Pick<AppOptions, 'routes' | 'idempotency' | 'guards'> = {}) {
  const api = await serve({ models: [Payment], database, routes: paymentRoutes, ...options })
  const count = (amount: number) => api.db.repository(Payment).count({ where: { amount } })
  return { ...api, database, count, stored: () => rawQuery(database, 'select * from athanor_idempotency_key') }
}

describe.each(databases)('Idempotency-Key on $name', ({ required, createUrl }) => {
  required()
  let starting: ReturnType<typeof servePayments> | undefined
  const start = () => {
    starting ??= createUrl().then(servePayments)
    return starting
  }

  it('gives a repeat the first response, whatever the order of its keys', async () => {
    const [api, key] = [await start(), newKey()]
    const first = await api.post('/payments', { amount: 1, note: 'é😀' }, key)
    const again = await api.post('/payments', { note: 'é😀', amount: 1 }, key)
    const headers = { 'idempotent-replayed': 'true', 'content-type': first.headers['content-type'] }
    expect(again).toMatchObject({ status: 201, text: first.text, headers })
    expect([first.headers['idempotent-replayed'], await api.count(1)]).toEqual([undefined, 1])
  })

  it('repeats the 204 of a delete', async () => {
    const [api, key] = [await start(), newKey()]
    const url = `/payments/${(await api.post('/payments', { amount: 2 })).body.id}`
    const statuses = [await api.delete(url, key), await api.delete(url, key), await api.delete(url)]
    expect(statuses.map(({ status }) => status)).toEqual([204, 204, 404])
  })

  it('answers 422 for another body or route under the key', async () => {
    const [api, key] = [await start(), newKey()]
    await api.post('/payments', { amount: 3 }, key)
    const others = [await api.post('/payments', { amount: 4 }, key), await api.post('/slow', { amount: 3 }, key)]
    expect(others).toMatchObject(Array(2).fill({ status: 422, body: { code: 'idempotency_key_reused' } }))
    expect([await api.count(3), await api.count(4)]).toEqual([1, 0])
  })

  it('stores nothing for a request that failed, so the key is still free', async () => {
    const [api, key] = [await start(), newKey()]
    expect((await api.post('/slow', { amount: -5 }, key)).status).toBe(409)
    expect((await api.post('/payments', { amount: 'x' }, key)).status).toBe(400)
    expect((await api.post('/payments', { amount: 5 }, key)).status).toBe(201)
    expect(await api.count(-5)).toBe(0)
  })

  it('lets one of 50 repeats across two processes write, and answers none with a 5xx', async () => {
    const api = await start()
    const env = { DATABASE_URL: api.database }
    const addresses = await Promise.all([1, 2].map(() => launch('test/http/payments-app.ts', { env }).address()))
    const repeat = (amount: number) => {
      const headers = { ...newKey(), 'content-type': 'application/json' }
      const request = { method: 'POST', headers, body: JSON.stringify({ amount }) }
      return Promise.all(
        Array.from({ length: 50 }, async (_, at) => {
          const response = await fetch(`${addresses[at % 2]}/slow`, request)
          return { status: response.status, text: await response.text() }
        }),
      )
    }
    const answers = await repeat(6)
    expect(answers).toEqual(Array(50).fill({ status: 201, text: answers[0]?.text }))
    expect((await repeat(-6)).map(({ status }) => status)).toEqual(Array(50).fill(409))
    expect([await api.count(6), await api.count(-6)]).toEqual([1, 0])
  }, 90_000)

  it('lets a key be used anew once it expires, and prunes it', async () => {
    const [api, key] = [await servePayments(await createUrl(), { idempotency: { ttl: 1 } }), newKey()]
    await api.post('/payments', { amount: 7 }, key)
    await vi.waitFor(async () => expect((await api.post('/payments', { amount: 8 }, key)).status).toBe(201))
    await vi.waitFor(async () => expect(await api.stored()).toEqual([]), { timeout: 10_000, interval: 200 })
  })
})

describe('Idempotency-Key', () => {
  const start = async (options?: Parameters<typeof servePayments>[1]) =>
    servePayments(await sqlite.createUrl(), options)

  it.each(['x-user', 'authorization'])('keeps apart users who are known by %s', async (header) => {
    const api = await start({ idempotency: { user: ({ headers }) => headers['x-user']?.toString() } })
    const key = newKey()
    for (const user of ['ada', 'eve', 'ada']) await api.post('/payments', { amount: 1 }, { ...key, [header]: user })
    expect(await api.count(1)).toBe(2)
  })

  it("keeps apart an authentication's users, whichever credentials each sends", async () => {
    const auth = authenticate(({ request }) => ({ id: `${request.headers.authorization?.split('.')[0]}` }))
    const [api, key] = [await start({ guards: [auth.user] }), newKey()]
    for (const authorization of ['ada.1', 'eve.1', 'ada.2']) {
      await api.post('/payments', { amount: 1 }, { ...key, authorization })
    }
    expect(await api.count(1)).toBe(2)
  })

  it('tells uploads apart by their contents, and not by their boundary', async () => {
    const upload = post('/', { idempotent: true, body: z.object({ scan: z.file() }) }, ({ body }) => body.scan.size)
    const [api, headers] = [await start({ routes: [upload] }), newKey()]
    const statuses: number[] = []
    for (const text of ['one', 'one', 'two']) {
      const payload = new FormData()
      payload.set('scan', new File([text], 'scan.txt'))
      statuses.push((await api.send({ method: 'POST', url: '/', payload, headers })).status)
    }
    expect(statuses).toEqual([201, 201, 422])
  })

  it('frees the key of a request that ran out of time', async () => {
    const waits = [new Promise(() => {}), 'done']
    const route = post('/', { idempotent: true, timeout: 1000 }, () => waits.shift())
    const [api, key] = [await start({ routes: [route] }), newKey()]
    expect([(await api.post('/', {}, key)).status, (await api.post('/', {}, key)).status]).toEqual([503, 201])
  })

  it('runs the guards before a repeat is answered', async () => {
    const api = await start({
      guards: [({ request }) => (request.headers['x-out'] ? Promise.reject(new UnauthorizedError()) : undefined)],
    })
    const key = newKey()
    await api.post('/payments', { amount: 1 }, key)
    expect((await api.post('/payments', { amount: 1 }, { ...key, 'x-out': '1' })).status).toBe(401)
  })

  it('stores headers, but no key, body or cookie', async () => {
    const signUp = post('/', { body: z.object({ password: z.string() }) }, ({ reply }) => {
      reply.header('Set-Cookie', 'sid=biscuit')
      reply.header('location', '/me')
    })
    const [api, key] = [await start({ routes: [controller('/users', { idempotent: true }, [signUp])] }), newKey()]
    const send = () => api.post('/users', { password: 'hunter2' }, key)
    expect((await send()).headers['set-cookie']).toBeDefined()
    const { headers } = await send()
    expect([headers.location, headers['set-cookie']]).toEqual(['/me', undefined])
    expect(JSON.stringify(await api.stored())).not.toMatch(new RegExp(`hunter2|biscuit|${key['idempotency-key']}`))
  })

  it('stores nothing where a handler sets a status of 400 or more', async () => {
    const api = await start({ routes: [post('/', { idempotent: true }, ({ reply }) => reply.status(402))] })
    expect([(await api.post('/', {}, newKey())).status, await api.stored()]).toEqual([402, []])
  })

  it('refuses a key that is empty or too long', async () => {
    const api = await start()
    for (const key of ['', 'k'.repeat(256)]) {
      const { body } = await api.post('/payments', { amount: 1 }, { 'idempotency-key': key })
      expect(body).toMatchObject({ status: 400, errors: [{ in: 'header', path: 'idempotency-key' }] })
    }
  })

  it('is in the OpenAPI document, for writes only', async () => {
    const { get, post } = (await (await start()).get('/openapi.json')).body.paths['/payments']
    expect(post.parameters).toMatchObject([{ in: 'header', name: 'Idempotency-Key' }])
    expect([422 in post.responses, 422 in get.responses]).toEqual([true, false])
  })

  it('has no table until a route asks for it', async () => {
    await expect((await start({ routes: [crud(Payment)] })).stored()).rejects.toThrow(/no such table/)
  })

  it('refuses a wrong expiry at start-up', () => {
    expect(() => createApp({ idempotency: { ttl: 0 } })).toThrow(/idempotency\.ttl/)
  })
})
