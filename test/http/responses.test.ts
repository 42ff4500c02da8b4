import { get, post, provide } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from './serve.js'

const text = z.object({ text: z.string() })
const theme = provide({ cookies: z.object({ theme: z.string().default('light') }) }, ({ cookies }) => cookies.theme)

const { app, logged, ...client } = await serve({
  routes: [
    get('/set', { query: text }, ({ query, reply }) => {
      reply.cookie('note', query.text, { maxAge: 60 })
      reply.clearCookie('old')
    }),
    get('/set-then-fail', ({ reply }) => {
      reply.cookie('note', 'a')
      throw new Error('no')
    }),
    get('/read', { cookies: z.object({ note: z.string(), n: z.int().optional() }), use: { theme } }, (context) => ({
      ...context.cookies,
      theme: context.theme,
    })),
    get('/go', { query: text, response: text, otherStatuses: [302] }, ({ query, reply }) => reply.redirect(query.text)),
    post('/go', ({ reply }) => reply.redirect('/there')),
    get('/moved', { status: 308 }, ({ reply }) => reply.redirect('/there')),
    get(
      '/csv',
      { query: text, produces: 'text/csv', responseHeaders: { 'X-Rows': 'How many' } },
      ({ query, reply }) => {
        reply.attachment(query.text)
        reply.header('vary', 'Accept')
        return 'a,é\n'
      },
    ),
    get('/png', { produces: ['image/png', 'image/gif'] }, () => new Uint8Array([0, 1, 255, 2]).subarray(1, 3)),
    get('/blob', { produces: 'application/pdf' }, () => new Blob(['%PDF'], { type: 'text/html' })),
    get('/undeclared', () => new Blob(['a']).stream()),
    get('/web', () => new Response('gone', { status: 404 })),
    get('/typed', { query: text }, ({ query, reply }) => {
      reply.header('Content-Type', query.text)
      return '<b>x</b>'
    }),
    get('/events', { events: text }, async function* () {}),
  ],
  openapi: { docs: false },
  cors: { origins: ['https://a.example'] },
})
const raw = (url: string, value?: string) => app.fastify.inject({ url, query: value ? { text: value } : {} })

describe('cookies', () => {
  it('are HttpOnly and SameSite by default, and several can be set', async () => {
    expect((await raw('/set', 'a')).headers['set-cookie']).toEqual([
      'note=a; Max-Age=60; Path=/; HttpOnly; SameSite=Lax',
      'old=; Max-Age=0; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT; HttpOnly; SameSite=Lax',
    ])
  })

  it('carry any text there and back', async () => {
    const note = 'é; Domain=x\r\nA: "b"%20'
    const [cookie = ''] = String((await raw('/set', note)).headers['set-cookie']).split(';')
    expect((await client.get('/read', { cookie: `${cookie}; n=3; other=1` })).body).toEqual({
      note,
      n: 3,
      theme: 'light',
    })
  })

  it.each(['n=1', 'note=%00'])('are validated: %s', async (cookie) => {
    expect((await client.get('/read', { cookie })).body.errors).toMatchObject([{ in: 'cookie', path: 'note' }])
  })

  it('are dropped when the request fails', async () => {
    expect((await raw('/set-then-fail')).headers).not.toHaveProperty('set-cookie')
  })

  it('are refused when a browser would drop them', async () => {
    expect((await raw('/set', 'a'.repeat(4093))).statusCode).toBe(500)
    expect(logged()).toContain('invalid_cookie')
  })
})

describe('a redirect', () => {
  it("is 302 after GET and 303 after POST, unless the route's status is one", async () => {
    const answers = [await client.get('/go?text=/there'), await client.post('/go'), await client.get('/moved')]
    expect(answers).toMatchObject(
      [302, 303, 308].map((status) => ({ status, text: '', headers: { location: '/there' } })),
    )
  })

  it('keeps text as text', async () => {
    expect((await raw('/go', '/\\é%20\r\nA: b')).headers.location).toBe('/%5C%C3%A9%20%0D%0AA:%20b')
  })
})

describe('text and bytes', () => {
  it('go out as they are, with their declared type', async () => {
    expect(await raw('/csv', 'a.csv')).toMatchObject({
      body: 'a,é\n',
      headers: { 'content-type': 'text/csv; charset=utf-8', 'x-content-type-options': 'nosniff' },
    })
    expect(await raw('/png')).toMatchObject({
      rawPayload: Buffer.from([1, 255]),
      headers: { 'content-type': 'image/png' },
    })
    expect(await raw('/blob')).toMatchObject({
      body: '%PDF',
      headers: { 'content-type': 'application/pdf', 'content-length': '4' },
    })
  })

  it('can be saved under any name', async () => {
    expect((await raw('/csv', '../"é"\r\n.csv')).headers['content-disposition']).toBe(
      `attachment; filename=".._\\"_\\"__.csv"; filename*=UTF-8''.._%22%C3%A9%22__.csv`,
    )
  })

  it("add to a plugin's Vary", async () => {
    expect((await raw('/csv', 'a')).headers.vary).toBe('Origin, Accept')
  })

  it('are a logged mistake on a route that does not declare them', async () => {
    expect((await client.get('/undeclared')).status).toBe(500)
    expect(logged()).toContain('invalid_response')
  })

  it('are not taken from a web Response', async () => {
    expect((await client.get('/web')).status).toBe(500)
    expect(logged()).toContain('returned a Response')
  })

  it('are not made of JSON by a Content-Type alone, though JSON may have a type of its own', async () => {
    expect((await raw('/typed', 'text/html')).statusCode).toBe(500)
    expect(logged()).toContain('sets another Content-Type')
    const own = await raw('/typed', 'application/vnd.api+json')
    expect([own.headers['content-type'], own.json()]).toEqual([expect.stringContaining('vnd.api+json'), '<b>x</b>'])
  })

  it('cannot be declared beside a response schema', async () => {
    const routes = [get('/', { produces: 'text/plain', response: z.string() }, () => '')]
    await expect(serve({ routes })).rejects.toMatchObject({ code: 'invalid_route' })
  })
})

it('describes each kind of answer in the OpenAPI document', async () => {
  const { paths } = (await client.get('/openapi.json')).body
  const responses = (path: string) => paths[path].get.responses
  expect(paths['/read'].get.parameters).toContainEqual(expect.objectContaining({ in: 'cookie', name: 'theme' }))
  expect(responses('/go')[302]).toEqual({ description: 'Found', headers: { Location: expect.anything() } })
  expect(responses('/csv')[200]).toMatchObject({ headers: { 'X-Rows': {} }, content: { 'text/csv': {} } })
  expect(Object.keys(responses('/png')[200].content)).toEqual(['image/png', 'image/gif'])
  expect(responses('/events')[200].content['text/event-stream']['x-event-data'].required).toEqual(['text'])
})
