import { get } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'
import { stores } from './redis.js'

const cache = { ttl: 600_000, public: true }

describe.each(stores)('the cache in $name', ({ required, settings }) => {
  required()

  it('keeps bytes as they are', async () => {
    const bytes = Buffer.from([0xff, 10, 0, 0xfe])
    const { app } = await serve({
      overrides: settings(),
      routes: [get('/', { produces: 'image/png', cache }, () => bytes)],
    })
    await app.fastify.inject('/')
    const { headers, rawPayload } = await app.fastify.inject('/')
    expect([headers['x-cache'], headers['content-type'], rawPayload]).toEqual(['hit', 'image/png', bytes])
  })

  it('does not keep a stream', async () => {
    let runs = 0
    const route = get('/', { produces: 'text/plain', cache }, async function* () {
      yield String(++runs)
    })
    const api = await serve({ overrides: settings(), routes: [route] })
    expect([(await api.get('/')).text, (await api.get('/')).text]).toEqual(['1', '2'])
  })

  it('keys a public response on a declared cookie', async () => {
    const route = get('/', { cookies: z.object({ shop: z.string() }), cache }, ({ cookies }) => cookies.shop)
    const api = await serve({ overrides: settings(), routes: [route] })
    await api.get('/', { cookie: 'shop=a' })
    expect((await api.get('/', { cookie: 'shop=b' })).body).toBe('b')
  })
})

describe('compression of a stream that is still open', () => {
  it.each([
    ['/text', 'gzip', 'gzip'],
    ['/text', 'br', 'br'],
    ['/events', 'gzip', null],
  ])('sends the first chunk of %s for %s', async (path, accepted, encoding) => {
    let finish = () => {}
    const finished = new Promise<void>((resolve) => (finish = resolve))
    const routes = [
      get('/text', { produces: 'text/plain' }, async function* () {
        yield 'the first chapter'
        await finished
      }),
      get('/events', { events: z.string() }, async function* () {
        yield { data: 'the first chapter' }
        await finished
      }),
    ]
    const { app } = await serve({ compression: true, handleSignals: false, routes })
    const response = await fetch((await app.listen({ port: 0 })) + path, { headers: { 'accept-encoding': accepted } })
    let text = ''
    for await (const chunk of response.body ?? []) {
      text += Buffer.from(chunk)
      if (text.includes('the first chapter')) finish()
    }
    expect([response.headers.get('content-encoding'), text]).toEqual([
      encoding,
      expect.stringContaining('the first chapter'),
    ])
  })
})
