import { once } from 'node:events'
import { connect } from 'node:net'
import { describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { loggedApp, posting, until } from './logged-app.js'

const app = await loggedApp()

async function sendRaw(text: string) {
  const socket = connect(Number(new URL(app.url).port), '127.0.0.1').on('error', () => {})
  await once(socket, 'connect')
  await new Promise((sent) => socket.write(text, sent))
  return socket
}

const head = (request: string, id: string) => `${request} HTTP/1.1\r\nHost: a\r\nX-Request-Id: ${id}\r\n`

describe('the line of a request', () => {
  it('holds the request, the response and the work of the database', async () => {
    const { id, line, text } = await app.ask('/authors', posting({ name: 'A' }))
    expect(line).toEqual({
      event: 'HTTP',
      level: 'info',
      timestamp: expect.stringMatching(/^\d{4}-.*\.\d{3}Z$/),
      request_id: id,
      duration_ms: expect.any(Number),
      db: { queries: 1, ms: expect.any(Number) },
      request: {
        path: '/authors',
        method: 'POST',
        content_type: 'application/json',
        headers: expect.objectContaining({ 'content-length': '12' }),
        cookies: {},
        query: {},
        path_params: {},
        body: { name: 'A' },
      },
      response: {
        status_code: 201,
        cookies: {},
        headers: expect.objectContaining({ 'x-request-id': id }),
        body: JSON.parse(text),
      },
    })
  })

  it.each([
    ['an unknown path', '/nowhere', {}, 404],
    ['a bad URL', '/authors/%E0%A4%A', {}, 400],
    ['a body that is not JSON', '/authors', posting('{'), 400],
    ['a body of another type', '/authors', posting('a', { 'content-type': 'text/csv' }), 415],
    ['a hijacked response', '/hijacked', {}, 200],
    ['HEAD', '/authors', { method: 'HEAD' }, 200],
  ])('is written for %s', async (_, path, init, status_code) => {
    const { id, line, response } = await app.ask(path, init)
    expect(line).toMatchObject({ level: 'info', request: { path }, response: { status_code } })
    expect(response.headers.get('x-request-id')).toBe(id)
  })

  it('is written for a body that is too large', async () => {
    await sendRaw(`${head('POST /authors', 'large')}Content-Type: application/json\r\nContent-Length: 9000000\r\n\r\n`)
    expect(await app.lineOf('large')).toMatchObject({ response: { status_code: 413 } })
  })

  it('is written for what is not HTTP', async () => {
    await sendRaw('nonsense\r\n\r\n')
    const line = await until(() => app.lines().find(({ request }) => request && !request.path))
    expect(line).toMatchObject({ event: 'HTTP', response: { status_code: 400 } })
  })

  it('follows the last byte of a stream', async () => {
    const { line } = await app.ask('/stream')
    expect(line).toMatchObject({ chunks: 5, response: { status_code: 200, body: '[a stream of text/plain]' } })
  })

  it('holds the error of a stream that breaks', async () => {
    const { id, answer } = app.begin('/broken')
    await expect((await answer).text()).rejects.toThrow()
    expect(await app.lineOf(id)).toMatchObject({
      level: 'error',
      aborted: true,
      error: { message: 'The disk is gone' },
    })
  })

  it('is no error when the client leaves during a stream', async () => {
    const { id, answer } = app.begin('/endless')
    await (await answer).body?.cancel()
    expect(await app.lineOf(id)).toMatchObject({ level: 'info', aborted: true, response: { status_code: 200 } })
  })

  it.each([
    ['/slow', { finished: true }],
    ['/never', {}],
  ])('is written when the client hangs up on %s', async (path, bound) => {
    const socket = await sendRaw(`${head(`GET ${path}`, path)}\r\n`)
    await until(() => app.linesOf(path).length)
    socket.destroy()
    expect(await app.lineOf(path)).toMatchObject({ ...bound, aborted: true, response: { status_code: 499 } })
  })

  it('is written when the client hangs up halfway through its body', async () => {
    const socket = await sendRaw(
      `${head('POST /echo', 'half')}Content-Type: application/json\r\nContent-Length: 9\r\n\r\n{`,
    )
    socket.destroy()
    expect(await app.lineOf('half')).toMatchObject({ level: 'info', request: { path: '/echo' } })
  })

  it('is written for a pipelined request that never had its turn', async () => {
    const socket = await sendRaw(`${head('GET /slow', 'first')}\r\n${head('GET /authors', 'second')}\r\n`)
    await until(() => app.linesOf('first').length)
    socket.destroy()
    expect(await app.lineOf('second')).toMatchObject({ aborted: true })
  })

  it('is an error from status 500, with the stack', async () => {
    const { id, line } = await app.ask('/fail', posting(1))
    expect(line).toMatchObject({
      level: 'error',
      error: { type: 'Error', stack: expect.stringMatching(/app\.[jt]s:/) },
    })
    expect(app.linesOf(id)).toHaveLength(1)
  })

  it.each(['two words', 'x'.repeat(129), '"'])('gets a new id in place of %s', async (given) => {
    const response = await fetch(`${app.url}/authors`, { headers: { 'x-request-id': given } })
    const line = await app.lineOf(String(response.headers.get('x-request-id')))
    expect(line.request_id).toMatch(/^[\da-f-]{36}$/)
  })

  it('survives a bigint, a cycle, a throwing getter and a key of its own', async () => {
    const { line, text } = await app.ask('/odd')
    expect(text).toBe('{"ok":true}')
    expect(line).toMatchObject({ big: '1180591620717411303424', cycle: { self: '[circular]' }, broken: '[unreadable]' })
    expect(line).toMatchObject({ level: 'info', _level: 'mine', _toString: 1 })
  })

  it('is left out for a passing health check', async () => {
    const { id, answer } = app.begin('/health')
    expect((await answer).status).toBe(200)
    await app.ask('/authors')
    expect(app.linesOf(id)).toEqual([])
  })
})

describe('extra lines', () => {
  it('carry the id, and respect the level', async () => {
    const { id } = await app.ask('/extra')
    expect(app.linesOf(id)).toMatchObject([{ event: 'Log', message: 'Charged', amount: '5' }, { event: 'HTTP' }])
  })

  it('are written outside any request', () => {
    expect(app.lines()).toContainEqual(expect.objectContaining({ level: 'info', message: 'Before any app' }))
  })

  it('come from routes and loggers of Fastify', async () => {
    const { id } = await app.ask('/plain', posting({}))
    expect(app.linesOf(id)).toMatchObject([{ level: 'warn', message: 'From Fastify' }, { plain: true }])
  })

  it("hold Fastify's own warnings", async () => {
    const { id } = await app.ask('/twice?token=hunter2')
    expect(app.linesOf(id)).toMatchObject([{ level: 'warn', error: { code: 'FST_ERR_REP_ALREADY_SENT' } }, {}])
  })

  it('hold the warnings of the process and of the database', async () => {
    const { id } = await app.ask('/warn')
    const warnings = app.linesOf(id).filter(({ level }) => level === 'warn')
    expect(warnings.map(({ code }) => code).sort()).toEqual(['ATHANOR_CALLBACK_FAILED', 'OLD1'])
  })
})

describe('masking', () => {
  const masked = '*****'

  it('covers headers and cookies, raw and parsed, and the path', async () => {
    const headers = { Authorization: 'Bearer hunter2', 'X-Api-Key': 'hunter2', cookie: 'a=1; session=hunter2' }
    const { line } = await app.ask('/reset/hunter%32', { headers })
    expect(line.request).toMatchObject({
      path: '/reset/*****',
      path_params: { token: masked },
      headers: { authorization: masked, 'x-api-key': masked, cookie: 'a=1; session=*****' },
      cookies: { a: '1', session: masked },
    })
    expect(line.response).toMatchObject({
      headers: { 'set-cookie': ['session=*****; Path=/', 'theme=dark; Path=/'], location: '/next?token=*****&page=2' },
      cookies: { session: masked, theme: 'dark' },
    })
  })

  it.each([
    ...['email', 'phone', 'tel', 'internal_note', 'contact', 'memo'],
    ...['PASSWORD', 'newPassword2', 'x-api-key', 'refresh_tokens', 'a"secret"b'],
  ])('covers %s at any depth, both ways', async (key) => {
    const { line } = await app.ask('/echo', posting({ list: [{ [key]: { a: 'hunter2' }, secretary: 'Ann' }] }))
    const body = { list: [{ [key]: masked, secretary: 'Ann' }] }
    expect(line).toMatchObject({ request: { body }, response: { body } })
  })

  it('covers a refused query', async () => {
    const { line } = await app.ask('/authors?email[contains]=hunter2&name=A')
    expect(line.request?.query).toEqual({ 'email[contains]': masked, name: 'A' })
    expect(line.response?.status_code).toBe(400)
  })

  it('covers a refusal that quotes the value', async () => {
    const { line } = await app.ask('/refuse', posting({ password: 'hunter2' }))
    expect(line.response?.body).toMatchObject({ detail: '***** is too weak.' })
  })

  it('covers the message, stack and cause of an error', async () => {
    const init = posting({ email: 'hunter2"a' }, { authorization: 'Bearer hunter2b' })
    const { line } = await app.ask('/fail?token=hunter2%20c', init)
    expect(line.error).toMatchObject({
      message: 'Cannot take {"email":"*****"}',
      cause: { message: '/fail?token=***** *****' },
    })
  })

  it.each([
    ['long', posting({ text: 'x'.repeat(5000) }), '[5011 bytes of application/json]'],
    ['unparsable', posting('{"password":"hunter2'), '[20 bytes of application/json]'],
    ['binary', posting('hunter2', { 'content-type': 'image/png' }), '[7 bytes of image/png]'],
    ['compressed', posting('hunter2', { 'content-encoding': 'gzip' }), '[7 bytes of application/json, gzip]'],
  ])('summarizes a body that is %s', async (_, init, summary) => {
    expect((await app.ask('/echo', init)).line.request?.body).toBe(summary)
  })
})

describe('the whole log', () => {
  it('has no secret, and no request twice', () => {
    const requests = app.lines().filter(({ event }) => event === 'HTTP')
    expect(new Set(requests.map((line) => line.request_id)).size).toBe(requests.length)
    expect(requests.filter(({ request }) => !request?.path)).toHaveLength(1)
    expect(app.output.stdout).not.toContain('hunter')
  })
})

describe.each(databases)('200 requests at once, on one connection to $name', ({ createUrl, required }) => {
  required()

  it('give 200 lines, each with only its own bound values', async () => {
    const { url, child, exited, lines } = await loggedApp({ DATABASE_URL: await createUrl() })
    await Promise.all(Array.from({ length: 200 }, (_, n) => fetch(`${url}/bind/${n}`).then((answer) => answer.text())))
    child.kill('SIGTERM')
    await exited
    const requests = lines().filter(({ event }) => event === 'HTTP')
    expect(requests).toHaveLength(200)
    for (const { event, level, timestamp, request_id, duration_ms, db, request, response, ...bound } of requests) {
      const n = Number(String(request?.path).slice('/bind/'.length))
      expect(bound).toEqual({ before: n, inside: n, after: n, [`only${n}`]: true })
    }
  })
})
