import { deepStrictEqual, equal, match, ok } from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { BenchError } from '../harness/bench-error.mjs'
import { send } from '../harness/send.mjs'
import { routes } from './routes.mjs'

const instant = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/

/** Sends a write, checks that it was stored, and gives its answer without the values that the server made up. */
async function write(origin, request, madeUp) {
  const began = new Date().toISOString()
  const { status, body } = await send(origin, request)
  const stored = await send(origin, routes.get.request(body.id))
  deepStrictEqual({ ...stored.body, books: [] }, { ...body, books: [] })
  match(body.updatedAt, instant)
  ok(body.updatedAt >= began, `${request.method} did not move updatedAt.`)
  return { status, body: { ...body, ...Object.fromEntries(madeUp.map((key) => [key, typeof body[key]])) } }
}

async function read(origin, request) {
  const { status, body } = await send(origin, request)
  equal(status, 200, `${request.path} answered ${status}.`)
  return body
}

async function answersOf({ origin }, id) {
  return {
    get: await read(origin, routes.get.request(id)),
    page: await read(origin, routes.page.request(id, 2)),
    patch: await write(origin, routes.patch.request(id, 7), ['updatedAt']),
    post: await write(origin, routes.post.request(id, 7), ['id', 'createdAt', 'updatedAt']),
  }
}

async function checkValidation({ origin }, id) {
  const refusals = [
    [400, routes.get.request('not-a-uuid')],
    [404, routes.get.request(randomUUID())],
    [400, { method: 'GET', path: '/authors?currentPage=0' }],
    [400, { method: 'GET', path: '/authors?pageSize=1001' }],
    [400, routes.patch.request('not-a-uuid', 0)],
    [404, routes.patch.request(randomUUID(), 0)],
    [400, { method: 'PATCH', path: `/authors/${id}`, body: { name: 'x'.repeat(201) } }],
    [400, { method: 'POST', path: '/authors', body: { dob: '1890-09-15' } }],
    [400, { method: 'POST', path: '/authors', body: { name: 'A', dob: '1890-02-30' } }],
  ]
  for (const [expected, request] of refusals) {
    const { status } = await send(origin, request)
    equal(status, expected, `${JSON.stringify(request)} answered ${status}, not ${expected}.`)
  }
}

async function findLine(logFile, requestId) {
  for (let tries = 0; tries < 250; tries++) {
    const wholeLines = readFileSync(logFile, 'utf8').split('\n').slice(0, -1)
    const line = wholeLines.find((text) => text.includes(requestId))
    if (line) return JSON.parse(line)
    await sleep(20)
  }
  throw new BenchError(`No log line has the request id ${requestId}.`)
}

async function checkLog({ origin, logFile }, id) {
  const { headers } = await send(origin, routes.get.request(id))
  const { event, level, timestamp, duration_ms, request, response } = await findLine(
    logFile,
    headers.get('x-request-id'),
  )
  match(timestamp, instant)
  deepStrictEqual(
    [event, level, typeof duration_ms, request.method, request.path, response.status_code],
    ['HTTP', 'info', 'number', 'GET', `/authors/${id}`, 200],
  )
}

/** Fails unless the servers give the same answers, refuse the same input and log the same fields. */
export async function checkServers(servers, bookshop) {
  const [id] = bookshop.authorIds
  let expected
  for (const server of servers) {
    try {
      const answers = await answersOf(server, id)
      expected ??= answers
      deepStrictEqual(answers, expected)
      if (!server.bare) {
        await checkValidation(server, id)
        await checkLog(server, id)
      }
    } catch (error) {
      throw new BenchError(`"${server.title}" does not serve the same API as the others. ${error.message}`)
    }
    await bookshop.reset()
  }
}
