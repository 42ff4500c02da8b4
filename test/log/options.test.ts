import { spawn } from 'node:child_process'
import { Writable } from 'node:stream'
import { bindLog, createApp, get, type LogOptions, log } from 'athanor'
import { describe, expect, it, onTestFinished } from 'vitest'
import { serve } from '../http/serve.js'
import { built, root } from '../support/process.js'
import { type Line, linesIn, loggedApp, until } from './logged-app.js'

const routes = [
  get('/', {}, () => ({ ok: true })),
  get('/odd', {}, () => {
    bindLog({ note: '\x1b[2J' })
    log.info('one\ntwo')
  }),
  get('/fail', {}, () => Promise.reject('A string')),
]

async function logging(options: LogOptions = {}) {
  const lines: Line[] = []
  const destination = { write: (line: string) => lines.push(JSON.parse(line)) }
  const served = await serve({ routes, log: { level: 'info', destination, ...options } })
  lines.length = 0
  return { ...served, lines }
}

describe('the variables', () => {
  it('choose the fields, the event, the paths and the masks', async () => {
    const app = await loggedApp({
      LOG_LEVEL: 'Info',
      LOG_HTTP_EVENT: 'Web',
      LOG_EXCLUDE_PATHS: '^/(odd|fail)$',
      LOG_REQUEST_FIELDS: '["headers","cookies","query"]',
      LOG_RESPONSE_FIELDS: 'body',
      LOG_OBFUSCATE_HEADERS: 'X-MINE',
      LOG_OBFUSCATE_COOKIES: 'mine',
      LOG_OBFUSCATE_FIELDS: 'pin',
    })
    const excluded = app.begin('/odd?a=1')
    await excluded.answer
    const { line } = await app.ask('/authors?cardPin=1', { headers: { 'x-mine': 'a', cookie: 'mine=b' } })
    expect(line.event).toBe('Web')
    expect(line.request).toEqual({
      headers: expect.objectContaining({ 'x-mine': '*****' }),
      cookies: { mine: '*****' },
      query: { cardPin: '*****' },
    })
    expect(Object.keys(line.response ?? {})).toEqual(['body'])
    expect(app.linesOf(excluded.id)).toEqual([])
  })
})

describe('the options', () => {
  it('write only failures at the level warn', async () => {
    const { get, lines } = await logging({ level: 'warn' })
    await get('/')
    await get('/fail')
    expect(lines).toMatchObject([{ level: 'error', error: { message: 'A string' } }])
  })

  it('keep the failures of an excluded path', async () => {
    const { get, lines } = await logging({ excludePaths: /^\//g })
    for (const path of ['/', '/', '/fail']) await get(path)
    expect(lines).toMatchObject([{ request: { path: '/fail' } }])
  })

  it('can leave the body as the only field', async () => {
    const { get, lines } = await logging({ requestFields: [], responseFields: ['body'] })
    await get('/')
    expect(lines.map(({ request, response }) => [request, response])).toEqual([[{}, { body: { ok: true } }]])
  })

  it('summarize a long response', async () => {
    const { get, lines } = await logging({ maxBodyLength: 5 })
    await get('/')
    expect(lines[0]?.response?.body).toBe('[11 bytes of application/json]')
  })

  it('keep two apps apart', async () => {
    const [first, second] = [await logging(), await logging()]
    await Promise.all([first.get('/odd'), second.get('/')])
    expect([first.lines.length, second.lines.length]).toEqual([2, 1])
  })

  it.each([
    [{ requestFields: ['paths'] }, 'path_params'],
    [{ levels: 'info' }, 'levels'],
    [{ destination: { file: '/no/such/folder/app.log' } }, 'log.destination'],
  ])('refuse %j', (options, words) => {
    expect(() => createApp({ log: options as LogOptions })).toThrow(words)
  })

  it('drop and count what a stalled stream has no room for', async () => {
    let text = ''
    const destination = new Writable({
      write(chunk, _, done) {
        text += chunk
        done()
      },
    })
    const { app, get } = await logging({ destination, bufferSize: 1 })
    destination.cork()
    for (let count = 0; count < 4; count++) await get('/')
    destination.uncork()
    await app.close()
    expect(linesIn(text)).toContainEqual(expect.objectContaining({ level: 'warn', dropped: 3 }))
  })
})

describe('processors', () => {
  it('change and drop lines, in order', async () => {
    const { get, lines } = await logging({
      processors: [(line) => (line.event === 'HTTP' ? { ...line, a: 1n } : null), (line) => ({ ...line, b: line.a })],
    })
    await get('/odd')
    expect(lines).toMatchObject([{ event: 'HTTP', a: '1', b: '1' }])
  })

  it('withhold the line when they throw, and say so', async () => {
    const { get, lines } = await logging({ processors: [() => JSON.parse('{')] })
    expect((await get('/')).status).toBe(200)
    expect(lines).toMatchObject([{ event: 'Log', level: 'error', error: { type: 'SyntaxError' } }])
  })
})

describe('the readable format', () => {
  it('lets no control character through', async () => {
    const written: string[] = []
    const { get } = await logging({ format: 'pretty', destination: { write: (line) => written.push(line) } })
    await get('/odd')
    expect(written.slice(-2)).toEqual([
      expect.stringMatching(/^\S+ INFO {2}one\\x0atwo \P{Cc}*\n$/u),
      expect.stringMatching(/^\S+ INFO {2}HTTP GET \/odd 200 \P{Cc}*\n$/u),
    ])
  })

  it.runIf(process.platform === 'linux')('is used on a terminal, in colour', async () => {
    const command = `exec "${process.execPath}" "${built('test/log/app.ts')}"`
    const env = { ...process.env, LOG_LEVEL: 'info', PORT: '0', NO_COLOR: '', DATABASE_URL: '' }
    const terminal = spawn('script', ['-qc', command, '/dev/null'], { cwd: root, env })
    onTestFinished(() => void terminal.kill())
    let text = ''
    terminal.stdout.on('data', (more) => (text += more))
    const [url] = await until(() => /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(text))
    await fetch(`${url}/authors`)
    await until(() => text.includes('GET /authors 200'))
    expect(text).toContain('\x1b[32mINFO')
  })
})

describe('with OpenTelemetry running', () => {
  it("lines carry the ids of the request's span", async () => {
    const app = await loggedApp({}, 'test/log/traced-app.ts')
    const { id } = await app.ask('/work')
    const [{ traceId, spanId }] = JSON.parse((await app.ask('/spans')).text)
    const ids = { trace_id: traceId, span_id: spanId }
    expect(traceId).toMatch(/^[\da-f]{32}$/)
    expect(app.linesOf(id)).toMatchObject([ids, ids])
  })
})
