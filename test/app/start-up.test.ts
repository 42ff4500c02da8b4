import { writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { createApp } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases, temporaryFolder } from '../support/databases.js'
import { send } from '../support/process.js'
import { run, tcpServer } from './run.js'

const count = (text: string, part: string) => text.split(part).length - 1

it('reads the environment before .env, and prints no secret', async () => {
  const cwd = temporaryFolder()
  writeFileSync(join(cwd, '.env'), '\uFEFFGREETING=$5 off\r\nSIGNING=hunter2hunter2\r\nHEALTH_TIMEOUT=1\r\n', 'utf16le')
  const server = run({ HEALTH_TIMEOUT: '4000' }, cwd)
  const { body } = await send('GET', `${await server.address()}/settings`)
  expect(body).toMatchObject({ GREETING: '$5 off', HEALTH_TIMEOUT: 4000, SIGNING: '*****' })
})

it('fails with one message when its port is taken', async () => {
  const port = await tcpServer(() => {})
  const { exited, output, events } = run({ PORT: String(port) })
  expect(await exited).toBe(1)
  expect(count(output.stdout + output.stderr, `Port ${port} of 127.0.0.1 is in use`)).toBe(1)
  expect(events()).toContain('provider closed')
})

it("fails with one message that lists its own bad variables and Athanor's", async () => {
  const { exited, output } = run({ PORT: 'x', SIGNING: 'hunter2', DATABASE_URL: 'postgres://me:hunter2#@db/shop' })
  expect(await exited).toBe(1)
  const printed = output.stdout + output.stderr
  expect(['PORT', 'SIGNING', 'DATABASE_URL'].map((name) => count(printed, `- ${name} in the`))).toEqual([1, 1, 1])
  expect(printed).not.toMatch(/hunter2|^\s+at /m)
})

it('gives up on a server that never answers, and names it without its password', async () => {
  const port = await tcpServer(() => {})
  const { exited, output } = run({ DATABASE_URL: `postgres://me:hunter2@127.0.0.1:${port}/shop`, STARTUP_TIMEOUT: '1' })
  expect(await exited).toBe(1)
  const printed = output.stdout + output.stderr
  expect(count(printed, `(STARTUP_TIMEOUT). No answer has come from postgres://127.0.0.1:${port}/shop`)).toBe(1)
  expect(printed).not.toContain('hunter2')
})

it('exits with 0 on SIGTERM while it waits for the database', async () => {
  const port = await tcpServer((socket) => socket.destroy())
  const server = run({ DATABASE_URL: `postgres://me@127.0.0.1:${port}/shop` })
  await server.prints('Waiting up to')
  server.child.kill('SIGTERM')
  expect([await server.exited, server.output.stderr]).toEqual([0, ''])
})

describe.each(databases.filter(({ kind }) => kind !== 'sqlite'))('$name', ({ required, createUrl }) => {
  required()

  it('is waited for until it comes up, and fails the health check while it is away', async () => {
    const url = new URL(await createUrl())
    const { hostname, port } = url
    const links: { destroy(): void }[] = []
    let up = false
    const relay = await tcpServer((socket) => {
      if (!up) return void socket.destroy()
      const upstream = connect(Number(port), hostname).on('error', () => {})
      links.push(socket, upstream)
      socket.pipe(upstream).pipe(socket)
    })
    url.host = `127.0.0.1:${relay}`
    const server = run({ DATABASE_URL: url.href })
    await server.prints(`for the database. Could not connect to ${url.protocol}//${url.host}${url.pathname}`)
    up = true
    const health = `${await server.address()}/health`
    expect(await send('GET', health)).toEqual({
      status: 200,
      body: { status: 'ok', checks: { database: 'ok', mail: 'ok' } },
    })

    up = false
    for (const link of links) link.destroy()
    expect(await send('GET', health)).toEqual({
      status: 503,
      body: { status: 'failed', checks: { database: 'failed', mail: 'ok' } },
    })
    up = true
    expect((await send('GET', health)).status).toBe(200)

    server.child.kill('SIGTERM')
    await server.exited
    const logged = server.lines().filter(({ request }) => request?.path === '/health')
    expect(logged.map(({ level, response }) => [level, response.status_code])).toEqual([['error', 503]])
    expect(logged[0].failed_checks).toMatchObject([{ name: 'database', error: { message: expect.any(String) } }])
  })

  it('is not waited for when it refuses the login', async () => {
    const url = Object.assign(new URL(await createUrl()), { username: 'athanor_nobody', password: 'hunter2' })
    const starting = createApp({ database: url.href, overrides: { STARTUP_TIMEOUT: 600_000 } }).start()
    await expect(starting).rejects.toMatchObject({ code: 'connection_refused' })
  })
})
