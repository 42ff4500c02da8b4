import { controller, createApp, del, field, get, patch, post, put, delete as remove, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from './serve.js'

const ok = () => ({ ok: true })

describe('statuses', () => {
  it('answers 201 to POST, 204 to DELETE and 200 to the rest', async () => {
    const api = await serve({ routes: [get, post, put, patch, del].map((route) => route('/', ok)) })
    const responses = await Promise.all([api.get('/'), api.post('/'), api.put('/'), api.patch('/'), api.delete('/')])
    expect(responses.map(({ status }) => status)).toEqual([200, 201, 200, 200, 204])
    expect(responses[4]?.text).toBe('')
  })

  it('answers 200 to a DELETE that declares a response', async () => {
    const api = await serve({ routes: [remove('/', { response: z.object({ ok: z.boolean() }) }, ok)] })
    expect(await api.delete('/')).toMatchObject({ status: 200, body: { ok: true } })
  })

  it('takes the status from the route, and then from the handler', async () => {
    const api = await serve({
      routes: [post('/a', { status: 202 }, ok), post('/b', { status: 202 }, ({ reply }) => reply.status(200))],
    })
    expect([(await api.post('/a')).status, (await api.post('/b')).status]).toEqual([202, 200])
  })

  it('answers HEAD on a GET route', async () => {
    const api = await serve({ routes: [get('/', ok)] })
    expect(await api.send({ method: 'HEAD', url: '/' })).toMatchObject({ status: 200, text: '' })
  })
})

describe('parameters', () => {
  const echoing = async (query: z.ZodObject) =>
    (await serve({ routes: [get('/', { query }, ({ query }) => query)] })).get

  it.each([
    ['a number', z.number(), 'x=-1.5', -1.5],
    ['an optional integer', z.int().optional(), 'x=7', 7],
    ['a default', z.int().default(3), '', 3],
    ['false', z.boolean(), 'x=false', false],
    ['a bigint', z.bigint(), 'x=9007199254740993', '9007199254740993'],
    ['a date with no offset, as UTC', z.date(), 'x=2020-01-02T03:04', '2020-01-02T03:04:00.000Z'],
    ['a numeric literal', z.literal([1, 2]), 'x=2', 2],
    ['digits, where text is welcome too', z.union([z.number(), z.string()]), 'x=007', '007'],
    ['a number or a word', z.union([z.number(), z.literal('all')]), 'x=5', 5],
    ['the input of a transform', z.number().transform((x) => x * 2), 'x=4', 8],
    ['an array of one', z.array(z.string()), 'x=a,b', ['a,b']],
    ['a repeated parameter', z.array(z.string()), 'x=a&x=b', ['a', 'b']],
    ['numbers split at commas', z.array(z.number()), 'x=1,2&x=3', [1, 2, 3]],
  ])('reads %s', async (_, x, query, expected) => {
    const request = await echoing(z.object({ x }))
    expect((await request(`/?${query}`)).body).toEqual({ x: expected })
  })

  it.each([
    ['empty text as a number', z.number(), 'x='],
    ['hexadecimal', z.number(), 'x=0x10'],
    ['a word as a boolean', z.boolean(), 'x=no'],
    ['30 February', z.date(), 'x=2021-02-30'],
    ['two values for one', z.string(), 'x=a&x=b'],
    ['nothing for a required parameter', z.string(), ''],
  ])('refuses %s', async (_, x, query) => {
    const request = await echoing(z.object({ x }))
    expect(await request(`/?${query}`)).toMatchObject({ status: 400, body: { errors: [{ in: 'query', path: 'x' }] } })
  })

  it('names an unknown parameter of a strict query, and the valid ones', async () => {
    const request = await echoing(z.strictObject({ size: z.int().optional() }))
    expect((await request('/?sise=1&__proto__=1')).body.errors).toContainEqual({
      in: 'query',
      path: 'sise',
      message: 'Unknown parameter. Use: size',
    })
  })

  it('gives path parameters as text where there is no schema', async () => {
    const api = await serve({ routes: [get('/:a/x/:b', ({ params }) => [params.a, params.b])] })
    expect((await api.get('/1/x/a%20b')).body).toEqual(['1', 'a b'])
  })

  it('matches header names in any letter case, and splits lists', async () => {
    const headers = z.strictObject({ 'X-Count': z.int(), 'x-tags': z.array(z.string()) })
    const api = await serve({ routes: [get('/', { headers }, ({ headers }) => headers)] })
    const { body } = await api.get('/', { 'x-count': '2', 'X-Tags': 'a, b' })
    expect(body).toEqual({ 'X-Count': 2, 'x-tags': ['a', 'b'] })
  })

  it('lists the faults of every part of the request at once', async () => {
    const n = z.object({ n: z.int() })
    const body = z.object({ rows: z.array(n) })
    const api = await serve({ routes: [post('/:n', { params: n, query: n, headers: n, body }, ok)] })
    const { errors } = (await api.post('/x?n=x', { rows: [{ n: '1' }] })).body
    expect(errors).toMatchObject([
      { in: 'path', path: 'n' },
      { in: 'query', path: 'n' },
      { in: 'header', path: 'n', message: 'Required' },
      { in: 'body', path: 'rows.0.n' },
    ])
  })

  it.each([
    ['an async function', async (name: string) => name === 'free'],
    ['a function that returns a promise', (name: string) => Promise.resolve(name === 'free')],
  ])('waits for a refinement that is %s', async (_, isFree) => {
    const api = await serve({ routes: [post('/', { body: z.object({ name: z.string().refine(isFree) }) }, ok)] })
    expect((await api.post('/', { name: 'taken' })).status).toBe(400)
    expect((await api.post('/', { name: 'free' })).status).toBe(201)
  })

  it('lets a request with a JSON content type and no body through, where the body is optional', async () => {
    const api = await serve({ routes: [post('/', { body: z.object({}).optional() }, ok)] })
    expect((await api.postRaw('/', '')).status).toBe(201)
  })
})

describe('responses', () => {
  it('sends only what the response schema names', async () => {
    const user = { name: 'A', hash: 'secret' }
    const api = await serve({ routes: [get('/', { response: z.object({ name: z.string() }) }, () => user)] })
    const { text, headers } = await api.get('/')
    expect([text, headers['content-type']]).toEqual(['{"name":"A"}', 'application/json; charset=utf-8'])
  })

  it('leaks nothing of a row returned with no schema, and sends its bigints and bytes', async () => {
    class Vault extends UUIDBase('Vault', {
      size: field.bigint(),
      seal: field.bytes(),
      code: field.string().writeOnly(),
      note: field.string().private(),
    }) {}
    const values = { size: 2n ** 60n, seal: new Uint8Array([1, 2]), code: 'c', note: 'n' }
    const api = await serve({
      models: [Vault],
      routes: [post('/', async ({ db }) => ({ rows: [await db.repository(Vault).add(values)], count: 1n }))],
    })
    expect((await api.post('/')).body).toEqual({
      rows: [{ id: expect.any(String), size: '1152921504606846976', seal: 'AQI=' }],
      count: '1',
    })
  })

  it('sends the headers that a handler sets, but not with an error', async () => {
    const api = await serve({
      routes: [
        post('/:outcome', ({ params, reply }) => {
          reply.header('Location', '/there')
          if (params.outcome === 'bad') throw new Error()
        }),
      ],
    })
    expect((await api.post('/good')).headers.location).toBe('/there')
    expect((await api.post('/bad')).headers.location).toBeUndefined()
  })

  it.each([
    ['z.void()', z.void()],
    ['an optional object', z.object({}).optional()],
    ['a union with z.void()', z.union([z.string(), z.void()])],
  ])('sends no body when a handler returns nothing for %s', async (_, response) => {
    const api = await serve({ routes: [post('/', { response }, () => undefined)] })
    expect(await api.post('/')).toMatchObject({ status: 201, text: '' })
  })

  it('answers 500 when a handler returns nothing for its response schema', async () => {
    const api = await serve({ routes: [get('/', { response: z.object({}) }, () => undefined as never)] })
    expect((await api.get('/')).status).toBe(500)
    expect(api.logged()).toContain('missing_response')
  })
})

describe('set-up', () => {
  it('joins the paths of nested controllers, with or without a trailing slash', async () => {
    const inner = controller('/:id/books/', [get('/', { params: z.object({ id: z.int() }) }, ({ params }) => params)])
    const api = await serve({ routes: [controller('/authors', [inner])] })
    expect((await api.get('/authors/1/books')).body).toEqual({ id: 1 })
    expect((await api.get('/authors/2/books/')).body).toEqual({ id: 2 })
  })

  it.each([
    ['duplicate_route', () => [get('/a/:id', ok), controller('/a', [get('/:key/', ok)])]],
    ['duplicate_route', () => [get('/openapi.json', ok)]],
    ['duplicate_operation_id', () => [get('/a', { operationId: 'x' }, ok), get('/b', { operationId: 'x' }, ok)]],
    ['invalid_route', () => [get('authors', ok)]],
    ['invalid_route', () => [get('/authors/{id}', ok)]],
    ['invalid_route', () => [controller('/:id', [get('/:id', ok)])]],
    ['invalid_route', () => [get('/:id', { params: z.object({ key: z.string() }) }, ok)]],
    ['invalid_route', () => [get('/', { query: z.record(z.string(), z.string()) }, ok)]],
    ['invalid_route', () => [get('/', { body: z.object({}) }, ok)]],
    ['invalid_status', () => [get('/', { status: 99 }, ok)]],
    ['unknown_option', () => [controller('/', { guard: [] } as never, [])]],
  ])('fails at start-up with %s: %s', (code, routes) => {
    expect(() => createApp({ routes: routes() })).toThrow(expect.objectContaining({ code }))
  })
})
