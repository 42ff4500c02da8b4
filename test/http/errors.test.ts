import {
  BadRequestError,
  ConflictError,
  createApp,
  DatabaseError,
  DuplicateKeyError,
  ForbiddenError,
  get,
  HttpError,
  NotFoundError,
  post,
  QueryError,
  RetryableError,
  StaleVersionError,
  TransactionError,
  UnauthorizedError,
  UnavailableError,
  ValidationError,
} from 'athanor'
import { describe, expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { capture, clientOf, serve } from './serve.js'

async function answerTo(error: unknown) {
  const throwing = () => {
    throw error
  }
  const api = await serve({ routes: [get('/', throwing)] })
  return { ...(await api.get('/')), logged: api.logged() }
}

describe('thrown errors', () => {
  it('answers with problem details', async () => {
    const { headers, body } = await answerTo(new NotFoundError('No such book.'))
    expect(headers['content-type']).toBe('application/problem+json; charset=utf-8')
    expect(body).toEqual({
      type: 'about:blank',
      title: 'Not Found',
      status: 404,
      code: 'not_found',
      detail: 'No such book.',
    })
  })

  it.each([
    [400, 'bad_request', new BadRequestError()],
    [400, 'validation_failed', new ValidationError([{ path: 'a', message: 'Bad' }])],
    [401, 'unauthorized', new UnauthorizedError()],
    [402, 'no_credit', new HttpError(402, 'no_credit', 'Pay.')],
    [403, 'forbidden', new ForbiddenError()],
    [409, 'conflict', new ConflictError()],
    [409, 'duplicate_key', new DuplicateKeyError('Taken.')],
    [409, 'stale_version', new StaleVersionError('Changed.')],
  ])('answers %i %s', async (status, code, error) => {
    expect(await answerTo(error)).toMatchObject({ status, body: { status, code } })
  })

  it.each([
    [500, new Error('secret')],
    [500, 'secret'],
    [500, Object.assign(new Error('secret'), { statusCode: 401 })],
    [500, new QueryError('unknown_field', 'secret')],
    [500, new DatabaseError('database_error', 'secret')],
    [503, new UnavailableError('connection_failed', 'secret')],
    [503, new RetryableError('deadlock', 'secret')],
  ])('answers %i to %s, whose cause goes only to the log', async (status, error) => {
    const response = await answerTo(error)
    expect(response.status).toBe(status)
    expect(response.text).not.toContain('secret')
    expect(JSON.parse(response.logged)).toMatchObject({ level: 'error', request: { method: 'GET', path: '/' } })
    expect(response.logged).toContain('secret')
  })

  it('does not invite a retry of a commit whose outcome is unknown', async () => {
    const { status, body, headers } = await answerTo(new TransactionError('commit_unknown', ''))
    expect([status, body.code, headers['retry-after']]).toEqual([503, 'commit_unknown', undefined])
  })

  it('answers 500 when undefined is thrown', async () => {
    expect((await answerTo(undefined)).body.code).toBe('internal_error')
  })

  it("answers 500 when an error's header holds a line break", async () => {
    const { status, headers } = await answerTo(new ForbiddenError('No.', { headers: { 'x-why': 'a\r\nb: c' } }))
    expect([status, headers['x-why']]).toEqual([500, undefined])
  })
})

describe('bad requests', () => {
  const routes = [post('/', { body: z.json() }, () => 1), get('/files/:name', ({ params }) => params.name)]

  it.each([
    [400, 'malformed_json', '{"a":', 'application/json'],
    [400, 'malformed_json', '{"__proto__":{"admin":true}}', 'application/json'],
    [400, 'malformed_json', Buffer.from([0x22, 0xed, 0xa0, 0x80, 0x22]), 'application/json'],
    [400, 'validation_failed', '', 'application/json'],
    [400, 'body_too_deep', `${'['.repeat(100_000)}${']'.repeat(100_000)}`, 'application/json'],
    [413, 'body_too_large', `"${'x'.repeat(2 ** 20)}"`, 'application/json'],
    [415, 'unsupported_media_type', '{}', 'text/plain'],
    [415, 'unsupported_media_type', 'a=1', 'application/x-www-form-urlencoded'],
  ])('answers %i %s (%#)', async (status, code, payload, type) => {
    expect(await (await serve({ routes })).postRaw('/', payload, type)).toMatchObject({ status, body: { code } })
  })

  it.each([
    [404, 'route_not_found', '/nothing'],
    [400, 'malformed_url', '/%zz'],
  ])('answers %i %s', async (status, code, url) => {
    expect(await (await serve({ routes })).get(url)).toMatchObject({ status, body: { code } })
  })

  it.each(['\0', '\ud800', 'a\udc00'])('names the field of a body that holds %j', async (text) => {
    const { body } = await (await serve({ routes })).post('/', { books: [{ title: text }] })
    expect(body).toMatchObject({ status: 400, errors: [{ in: 'body', path: 'books.0.title' }] })
  })

  it('refuses U+0000 in a key', async () => {
    expect((await (await serve({ routes })).post('/', { 'a\0': 1 })).status).toBe(400)
  })

  it.each([
    ['/files/a%00', 'path', 'name'],
    ['/files/%ED%A0%80', 'path', 'name'],
    ['/files/a?ok=%C3%A9&q=%00', 'query', 'q'],
    ['/files/a?dob%5Bgte%5D=%ED%A0%80', 'query', 'dob[gte]'],
  ])('names the parameter at fault in %s', async (url, location, path) => {
    const { body } = await (await serve({ routes })).get(url)
    expect(body).toMatchObject({ status: 400, errors: [{ in: location, path }] })
  })

  it('accepts a surrogate pair, and a long parameter', async () => {
    const api = await serve({ routes })
    const name = '😀'.repeat(200)
    expect((await api.postRaw('/', '"\\ud83d\\ude00"')).status).toBe(201)
    expect((await api.get(`/files/${encodeURIComponent(name)}`)).body).toBe(name)
  })

  it('lists at most 100 faults', async () => {
    const api = await serve({ routes: [post('/', { body: z.array(z.string()) }, () => 1)] })
    expect((await api.post('/', Array(5000).fill(1))).body.errors).toHaveLength(100)
  })

  it('answers headers that are too large with problem details', async () => {
    capture('stdout')
    const address = await (await serve({ routes })).app.listen({ host: '127.0.0.1', port: 0 })
    const response = await fetch(address, { headers: { 'x-big': 'x'.repeat(20_000) } })
    expect(await response.json()).toMatchObject({ status: 431, code: 'headers_too_large' })
  })
})

it("keeps the status of a Fastify hook's refusal", async () => {
  const app = createApp({ database: 'sqlite::memory:', routes: [get('/', () => 1)] })
  onTestFinished(app.close)
  app.fastify.addHook('onRequest', () => Promise.reject(Object.assign(new Error('Slow down.'), { statusCode: 429 })))
  expect((await clientOf(app).get('/')).body).toMatchObject({
    status: 429,
    code: 'too_many_requests',
    detail: 'Slow down.',
  })
})
