import { describe, expect, it, vi } from 'vitest'
import { databases, rawQuery } from '../support/databases.js'
import { send } from '../support/process.js'
import { run } from './run.js'

describe.each(databases)('SIGTERM on $name', ({ required, createUrl }) => {
  required()

  it('cuts a request at the deadline, rolls it back, and exits with 0', async () => {
    const url = await createUrl()
    const server = run({ DATABASE_URL: url, SHUTDOWN_TIMEOUT: '200' })
    const answer = send('POST', `${await server.address()}/notes/600000`).catch(() => 'cut')
    await server.prints('<wrote>')
    server.child.kill('SIGTERM')
    expect([await answer, await server.exited]).toEqual(['cut', 0])
    expect(server.events()).toContain('stopped with 0 notes')
    expect(server.output.stdout).toContain('cut and rolled back: 1.')
    expect(server.output.stdout).not.toContain('without waiting')
    expect(await rawQuery(url, 'select * from note')).toEqual([])
  })
})

it('stops accepting, finishes the request, runs the hooks, and flushes the log, however often it is signalled', async () => {
  const server = run()
  const address = await server.address()
  const answer = send('POST', `${address}/notes/1000`)
  await server.prints('<wrote>')
  server.child.kill('SIGTERM')
  await server.prints('Shutting down')
  server.child.kill('SIGINT')
  await vi.waitFor(() => expect(fetch(`${address}/settings`)).rejects.toThrow())
  expect([(await answer).status, await server.exited]).toEqual([201, 0])
  expect(server.events()).toEqual(['started', 'ready', 'wrote', 'stopped with 2 notes', 'provider closed'])
  expect(server.lines().map((line) => line.response?.status_code)).toContain(201)
})

it('finishes a request whose client has hung up', async () => {
  const server = run()
  const client = new AbortController()
  fetch(`${await server.address()}/notes/500`, { method: 'POST', signal: client.signal }).catch(() => {})
  await server.prints('<wrote>')
  client.abort()
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)
  expect(server.events()).toContain('stopped with 2 notes')
})

it('closes both apps of a process on SIGINT, and goes past a hook that hangs', async () => {
  const server = run({ SECOND_APP: 'true', STOP_HOOK: 'hangs', SHUTDOWN_TIMEOUT: '0' })
  await server.prints('<ready>')
  server.child.kill('SIGINT')
  expect(await server.exited).toBe(0)
  expect(server.events()).toEqual(expect.arrayContaining(['second stopped', 'provider closed']))
  expect(server.output.stdout).toContain('without waiting for onStop')
})

it('reports a hook that throws, waits for the reporter, closes the rest, and exits with 1', async () => {
  const server = run({ STOP_HOOK: 'throws' })
  await send('GET', `${await server.address()}/fail`)
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(1)
  expect(server.events()).toEqual(
    expect.arrayContaining([
      'reported Error: Out of ink. at /fail',
      'reported Error: The hook broke. at undefined',
      'provider closed',
    ]),
  )
})

it('leaves signals alone when told to', async () => {
  const server = run({ OWN_SIGNALS: 'true' })
  await server.prints('<ready>')
  server.child.kill('SIGTERM')
  await server.exited
  expect([server.child.signalCode, server.events()]).toEqual(['SIGTERM', ['started', 'ready']])
})
