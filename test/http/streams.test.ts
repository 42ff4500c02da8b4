import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { authenticate, bindLog, field, get, NotFoundError, post, provide, type ServerEvent, UUIDBase } from 'athanor'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { z } from 'zod'
import { gate, listening } from './listening.js'

class Note extends UUIDBase('Note', { text: field.string() }) {}

const produces = 'text/plain'
let happened: string[] = []
let proceed = gate()
let source = new PassThrough()
let events: ServerEvent<string>[] = []
beforeEach(() => {
  happened = []
  proceed = gate()
  source = new PassThrough()
})
const resource = provide(({ onClose }) => onClose(() => happened.push('clean-up')))
const use = { resource }

const ticking = get('/ticks', { events: z.object({ n: z.int() }), use }, async function* ({ signal }) {
  try {
    const data = { n: 1, secret: 'x' }
    yield { data }
    await sleep(60_000, undefined, { signal })
  } finally {
    happened.push('stopped')
  }
})

const { app, url, lineOf } = await listening({
  models: [Note],
  routes: [
    ticking,
    get('/node', { produces }, () => Readable.from(['a', '', Buffer.from('b')])),
    get('/web', { produces }, () => new Blob(['a', 'b']).stream()),
    get('/missing', { produces }, () => createReadStream('/no/such/file')),
    post('/slow', { produces, use, timeout: 300 }, async function* ({ db }) {
      await db.repository(Note).add({ text: 'slow' })
      yield 'a'
      await proceed.opened
      happened.push('last chunk')
      yield String(await db.repository(Note).count())
    }),
    post('/refused', { produces }, async function* ({ db }) {
      await db.repository(Note).add({ text: 'refused' })
      yield await Promise.reject(new NotFoundError('No such export.'))
    }),
    get('/large', { produces }, async function* () {
      for (let chunk = 0; chunk < 64; chunk++) yield new Uint8Array(256 * 1024)
      bindLog({ exported: 64 })
    }),
    get('/broken', { produces, use }, async function* () {
      yield 'a'
      await proceed.opened
      throw new Error('the disk broke')
    }),
    get('/piped', { produces, use }, () => source),
    get('/endless', { produces, use }, async function* () {
      try {
        for (;;) yield 'a'.repeat(1000)
      } finally {
        happened.push('stopped')
      }
    }),
    get('/said', { events: z.string() }, () => Readable.from(events)),
    get('/waits', async ({ signal }) => {
      proceed.open()
      await sleep(60_000, undefined, { signal })
    }),
  ],
})
const stored = (text: string) => app.db.repository(Note).count({ where: { text } })
const eventually = (expected: string[]) => vi.waitFor(() => expect(happened).toEqual(expected), 5000)
const loggedAs = (path: string, expected: object) =>
  vi.waitFor(() => expect(lineOf(path)).toMatchObject(expected), 5000)

describe('a stream', () => {
  it.each(['/node', '/web'])('is sent whole: %s', async (path) => {
    expect(await (await fetch(url + path)).text()).toBe('ab')
    expect((await app.fastify.inject(path)).body).toBe('ab')
  })

  it('begins after the commit, outlasts the time limit, and ends before the clean-ups', async () => {
    const response = await fetch(`${url}/slow`, { method: 'POST' })
    expect(await stored('slow')).toBe(1)
    await sleep(350)
    proceed.open()
    expect(await response.text()).toBe('a1')
    await eventually(['last chunk', 'clean-up'])
  })

  it('is answered with an error, and rolled back, if it fails before its first chunk', async () => {
    expect((await fetch(`${url}/refused`, { method: 'POST' })).status).toBe(404)
    expect(await stored('refused')).toBe(0)
    expect(await (await fetch(`${url}/missing`)).json()).toMatchObject({ status: 500 })
  })

  it("is read in the request's context even after the socket was full", async () => {
    const response = await fetch(`${url}/large`)
    await sleep(50)
    expect((await response.arrayBuffer()).byteLength).toBe(64 * 256 * 1024)
    await loggedAs('/large', { exported: 64 })
  })

  it('keeps to the row scopes after the socket was full', async () => {
    const auth = authenticate({}, () => ({ id: 'ada' }))
    const counting = get('/', { produces, guards: [auth.user] }, async function* ({ db }) {
      for (let chunk = 0; chunk < 64; chunk++) yield new Uint8Array(256 * 1024)
      yield String(await db.repository(Note).count())
    })
    const scopes = [auth.scope(Note, ({ id }) => ({ text: id }))]
    const other = await listening({ models: [Note], scopes, routes: [counting] })
    await other.app.db.repository(Note).addMany([{ text: 'ada' }, { text: 'bob' }])
    const response = await fetch(other.url)
    await sleep(50)
    expect((await response.text()).at(-1)).toBe('1')
  })

  it('can be compressed, but not so that events are held back', async () => {
    const long = get('/long', { produces, use }, () => Readable.from(['a'.repeat(5000), 'b']))
    const other = await listening({ compression: true, routes: [long, ticking] })
    const response = await fetch(`${other.url}/long`)
    expect(response.headers.get('content-encoding')).toBe('gzip')
    expect(await response.text()).toHaveLength(5001)
    const ticks = await fetch(`${other.url}/ticks`)
    expect(ticks.headers.get('content-encoding')).toBeNull()
    await ticks.body?.cancel()
    await eventually(['clean-up', 'stopped', 'clean-up'])
  })

  it('cuts the connection when it fails midway, and logs why', async () => {
    const response = await fetch(`${url}/broken`)
    proceed.open()
    await expect(response.text()).rejects.toThrow()
    await loggedAs('/broken', { level: 'error', error: { message: 'the disk broke' } })
    await eventually(['clean-up'])
  })

  it('is destroyed when the client hangs up', async () => {
    source.write('a')
    await (await fetch(`${url}/piped`)).body?.cancel()
    await eventually(['clean-up'])
    expect(source.destroyed).toBe(true)
    await loggedAs('/piped', { level: 'info', aborted: true })
  })

  it.each(['GET', 'HEAD'])('with no end is stopped once %s wants no more', async (method) => {
    await (await fetch(`${url}/endless`, { method })).body?.cancel()
    await eventually(['stopped', 'clean-up'])
  })
})

describe('server-sent events', () => {
  it('keep line breaks inside their data', async () => {
    events = [{ data: 'a\n\nevent: b\rc', event: 'said', id: 7, retry: 100 }, { data: '' }]
    const response = await fetch(`${url}/said`)
    expect(response.headers.get('content-type')).toBe('text/event-stream; charset=utf-8')
    expect(await response.text()).toBe(
      ':\n\nevent: said\nid: 7\nretry: 100\ndata: a\ndata: \ndata: event: b\ndata: c\n\ndata: \n\n',
    )
  })

  it('refuse a line break in a name', async () => {
    events = [{ data: 'a', event: 'b\ndata: c' }]
    await expect(fetch(`${url}/said`).then((response) => response.text())).rejects.toThrow()
    await loggedAs('/said', { error: { code: 'invalid_event' } })
  })

  it('stop when the client hangs up', async () => {
    await (await fetch(`${url}/ticks`)).body?.cancel()
    await eventually(['stopped', 'clean-up'])
    await loggedAs('/ticks', { level: 'info' })
  })

  it('are cut down to their schema, and end cleanly at shutdown', async () => {
    const other = await listening({ routes: [ticking] })
    const response = await fetch(`${other.url}/ticks`)
    await other.app.close()
    expect(await response.text()).toBe(':\n\ndata: {"n":1}\n\n')
    expect(happened).toEqual(['stopped', 'clean-up'])
    expect(other.lines.filter(({ level }) => level !== 'info')).toEqual([])
  })
})

it("aborts a handler's signal when the client hangs up, which is no failure of the server's", async () => {
  const client = new AbortController()
  void fetch(`${url}/waits`, { signal: client.signal }).catch(() => {})
  await proceed.opened
  setImmediate(() => client.abort())
  await once(client.signal, 'abort')
  await loggedAs('/waits', { level: 'info', response: { status_code: 499 } })
})
