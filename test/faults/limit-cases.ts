import { once } from 'node:events'
import { connect } from 'node:net'
import { expect } from 'vitest'
import { range } from '../database/fixture.js'
import { eventually } from '../jobs/fixture.js'

export interface Answer {
  status: number
  body: { code?: string; errors?: unknown[] }
}

export type Probe = (origin: string) => Promise<Answer>

export interface LimitCase {
  /** The limit, in the words of its row in docs/limits.md. */
  limit: string
  /** Requests at the limit, which succeed. */
  within?: Probe[]
  /** Requests just past it, and as far past it as the other limits allow. */
  past: Probe[]
}

export const mebibyte = 2 ** 20

export function ask(path: string, init: RequestInit = {}): Probe {
  return async (origin) => {
    const response = await fetch(origin + path, { signal: AbortSignal.timeout(20_000), ...init })
    return { status: response.status, body: JSON.parse((await response.text()) || '{}') }
  }
}

const jsonType = { 'content-type': 'application/json' }
const postText = (path: string, body: string, headers = {}) =>
  ask(path, { method: 'POST', body, headers: { ...jsonType, ...headers } })
export const postJson = (path: string, json: unknown, headers = {}) => postText(path, JSON.stringify(json), headers)

/** As many of an item as one body holds. */
export const bodyFull = (item: unknown) => Array(Math.floor(1_048_000 / (JSON.stringify(item).length + 1))).fill(item)

const text = (length: number) => 'x'.repeat(length)
const nested = (depth: number) => postText('/anything', '['.repeat(depth) + ']'.repeat(depth))
const form = (count: number) =>
  postText('/form', `${'a&'.repeat(count - 1)}a`, { 'content-type': 'application/x-www-form-urlencoded' })
const keyed = (length: number) => postJson('/readers', {}, { 'idempotency-key': text(length) })
const ids = (count: number) => ask(`/readers?id[in]=${'1,'.repeat(count - 1)}1`)
const book = { a: '', b: '', c: '', d: '', e: '', shelfId: 3 }

function multipart(count: number) {
  const part = '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n\r\n'
  return postText('/form', `${part.repeat(count)}--b--\r\n`, { 'content-type': 'multipart/form-data; boundary=b' })
}

function upload(size: number, type = 'image/png') {
  const body = new FormData()
  body.set('scan', new File([new Uint8Array(size)], 'scan', { type }))
  return ask('/form', { method: 'POST', body })
}

/** A body of 32 MiB whose length is not announced. */
const unannounced: Probe = (origin) => {
  const body = new Blob(Array(32).fill(text(mebibyte))).stream()
  return ask('/anything', { method: 'POST', headers: jsonType, body, duplex: 'half' })(origin)
}

function filters(count: number) {
  const operators = ['eq', 'ne', 'gt', 'lt', 'contains']
  const terms = [...'abcde'].flatMap((name) => operators.map((operator) => `${name}[${operator}]=x`))
  return ask(`/books?${terms.slice(0, count).join('&')}`)
}

/** Checks the usual value of a time limit, and then sends half a request to the app where it is short. */
function stalled(start: string, usual: object): Probe {
  return async (origin) => {
    const about = (await (await fetch(`${origin}/impatient`)).json()) as { origin: string }
    expect(about).toMatchObject(usual)
    const socket = connect(Number(new URL(about.origin).port), '127.0.0.1')
    let answer = ''
    socket.on('data', (data) => (answer += data)).write(`POST /anything HTTP/1.1\r\nHost: a\r\n${start}`)
    await once(socket, 'close')
    return { status: Number(answer.split(' ')[1]), body: JSON.parse(answer.split('\r\n\r\n')[1] ?? '') }
  }
}

/** Of two requests that would each keep the only connection, one is refused. */
const crowded: Probe = async (origin) => {
  const leaving = new AbortController()
  const hold = ask('/hold', { method: 'POST', signal: leaving.signal })
  const answer = await Promise.race(range(2).map(() => hold(origin)))
  leaving.abort()
  await eventually(async () => (await ask('/readers')(origin)).status).toBe(200)
  return answer
}

/** A case for each row of the tables in docs/limits.md, by the row's first cell. */
export const limitCases: Record<string, LimitCase> = {
  'A body, files included': {
    limit: '1 MiB',
    within: [postJson('/anything', text(mebibyte - 2))],
    past: [postJson('/anything', text(mebibyte - 1)), upload(8 * mebibyte), unannounced],
  },
  'The depth of JSON': { limit: '128 levels', within: [nested(128)], past: [nested(129), nested(mebibyte / 2)] },
  'The fields and files of a form': {
    limit: '1,000',
    within: [form(1000), multipart(1000)],
    past: [form(1001), form(mebibyte / 2), multipart(1001), multipart(19_000)],
  },
  "A file's size or type": {
    limit: "Its schema's",
    within: [upload(1000)],
    past: [upload(1001), upload(1, 'text/html')],
  },
  'The URL and headers': {
    limit: '16 KiB',
    within: [postJson('/anything', 1, { filler: text(16_000) })],
    past: [ask('/readers', { headers: { filler: text(16_384) } }), ask(`/${text(16_384)}`)],
  },
  'An Idempotency-Key': { limit: '255 characters', within: [keyed(255)], past: [keyed(256), keyed(15_000)] },
  'The time for the headers to arrive': { limit: '60 s', past: [stalled('Accept', { headersTimeout: 60_000 })] },
  'The time for the whole request to arrive': {
    limit: '5 min',
    past: [stalled('Content-Type: application/json\r\nContent-Length: 9\r\n\r\n[', { requestTimeout: 300_000 })],
  },
  "A client's requests in a window": { limit: 'None', within: [ask('/limited')], past: [ask('/limited')] },
  'The time to handle a request': { limit: 'None', past: [ask('/slow')] },
  'The wait for a database connection': { limit: 'DATABASE_ACQUIRE_TIMEOUT', past: [crowded] },
  'A page': {
    limit: '1,000 items',
    within: [ask('/books?pageSize=1000')],
    past: [ask('/books?pageSize=1001'), ask('/books?cursor=&pageSize=1000000000')],
  },
  'The filters of a list, searchString included': { limit: '20', within: [filters(20)], past: [filters(21)] },
  'The values in one filter, or its searched text': {
    limit: '1,000 values or characters',
    within: [ids(1000), ask(`/readers?searchString=${text(1000)}`)],
    past: [
      ids(1001),
      ids(7500),
      ask(`/readers?searchString=${text(1001)}`),
      ask(`/readers?name[contains]=${text(1001)}`),
    ],
  },
  'The depth of an include': {
    limit: 'The listed paths. One over 4 deep fails at start-up',
    within: [ask('/shelves?id=0&include=books.shelf.books.shelf')],
    past: [2, 1200].map((times) => ask(`/shelves?include=${'books.shelf.'.repeat(times)}books`)),
  },
  'The rows of one included relation to many, for all its parents': {
    limit: '10,000',
    within: [ask('/shelves/1?include=books')],
    past: [
      ask('/shelves/2?include=books'),
      ask('/shelves?include=books'),
      // Few rows are read, but each of 10,000 books would be sent with all the 10,000.
      ask('/shelves/1?include=books.shelf.books'),
    ],
  },
  'A bulk create, or a list of related rows in a body': {
    limit: '1,000 items',
    within: [postJson('/books/bulk', Array(1000).fill(book)), postJson('/shelves', { books: Array(1000).fill(book) })],
    past: [Array(1001).fill(book), bodyFull({})].flatMap((books) => [
      postJson('/books/bulk', books),
      postJson('/shelves', { books }),
    ]),
  },
  'The faults that a failed validation lists': {
    limit: '100',
    past: [
      postJson('/own-list', Array(101).fill({ ...book, a: 1 })),
      postJson('/own-list', bodyFull({})),
      postJson('/own-map', Object.fromEntries(range(90_000).map((key) => [key, {}]))),
      postJson('/own-async', { books: bodyFull({}) }),
    ],
  },
  'A session that is kept in its cookie': {
    limit: 'About 2,900 bytes of JSON',
    within: [postJson('/session?size=2800', undefined)],
    past: [postJson('/session?size=3100', undefined)],
  },
  "A cookie's name and encoded value": {
    limit: '4,096 bytes',
    within: [postJson('/cookie?size=4096', undefined)],
    past: [postJson('/cookie?size=4097', undefined)],
  },
}
