import { writeFileSync } from 'node:fs'
import { get } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { expect, it, onTestFinished, vi } from 'vitest'
import { athanor, startAthanor } from '../support/cli.js'
import { send } from '../support/process.js'
import { project, shop } from './project.js'

const patient = { timeout: 50_000, interval: 50 }
const count = (text: string, part: string) => text.split(part).length - 1

/** These start processes of their own, which only a signal that they can catch takes with them. */
function start(args: string[], options: Parameters<typeof startAthanor>[1]) {
  const started = startAthanor(args, options)
  const stop = () => {
    started.child.kill('SIGTERM')
    return started.exited
  }
  onTestFinished(async () => void (await stop()))
  return { ...started, stop }
}

/** On a connection of its own, so that any of the processes may answer. */
const ask = (address: string) =>
  new Promise<{ pid: number; greeting: string }>((resolve, reject) => {
    get(address, { agent: false }, (response) => resolve(json(response) as never)).on('error', reject)
  })

it('runs a worker beside an app, and lists, retries and cancels its jobs', { timeout: 180_000 }, async () => {
  const cwd = project({ 'app.ts': shop() })
  const env = { JOBS_WORKER: 'false', LOG_LEVEL: 'info' }
  const app = start(['run'], { cwd, env })
  const enqueue = async () => (await send('POST', `${await app.address()}/flaky`)).body.id
  const [first, second] = [await enqueue(), await enqueue()]
  expect(await athanor(['jobs', 'cancel', second], { cwd })).toMatchObject({
    code: 0,
    stdout: `${second} (flaky) is now cancelled.\n`,
  })

  const worker = start(['worker'], { cwd, env })
  await vi.waitFor(() => expect(worker.output.stdout).toContain('"attempt":1'), patient)
  const { stdout } = await athanor(['jobs', 'list', '--state', 'failed'], { cwd })
  expect(stdout.split('\n').slice(1)).toEqual([
    expect.stringMatching(`^${first} +flaky +default +failed +1 .*Not \\\\u001b\\[31myet$`),
    '',
  ])

  const retried = await athanor(['jobs', 'retry', first, 'nonsense'], { cwd })
  expect(retried).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('is now waiting'),
    stderr: expect.stringContaining('No job has the id "nonsense"'),
  })
  await vi.waitFor(() => expect(worker.output.stdout).toContain('"attempt":2'), patient)
  expect(JSON.parse((await athanor(['jobs', 'list', '--json'], { cwd })).stdout)).toMatchObject([
    { id: second, state: 'cancelled' },
    { id: first, state: 'completed', input: { password: '*****' } },
  ])
  expect([await app.stop(), await worker.stop()]).toEqual([0, 0])
})

it('shares a port among processes, replaces one that dies, and stops them all', { timeout: 180_000 }, async () => {
  const { address, output, stop } = start(['run', '--workers', '2'], {
    cwd: project({ 'app.ts': shop() }),
    env: { LOG_LEVEL: 'info' },
  })
  const listening = (times: number) =>
    vi.waitFor(() => expect(count(output.stdout, 'Listening on')).toBe(times), patient)
  const pids = async () => {
    const seen = new Set<number>()
    await vi.waitFor(async () => expect(seen.add((await ask(await address())).pid).size).toBe(2), patient)
    return [...seen]
  }
  await listening(2)
  const [killed = 0] = await pids()
  process.kill(killed, 'SIGKILL')
  await listening(3)
  const survivors = await pids()
  expect(survivors).not.toContain(killed)

  expect(await stop()).toBe(0)
  for (const pid of survivors) expect(() => process.kill(pid, 0)).toThrow('ESRCH')
  const lines = output.stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(lines).toContainEqual(expect.objectContaining({ level: 'error', message: expect.stringContaining('SIGKILL') }))
})

it('reports once, and ends, when its processes cannot start', async () => {
  const env = { DATABASE_URL: 'sqlite:no/such/folder/app.db', STARTUP_TIMEOUT: '0' }
  const { code, stderr } = await athanor(['run', '--workers', '3'], { cwd: project({ 'app.ts': shop() }), env })
  expect([code, count(stderr, 'Error [')]).toEqual([1, 1])
})

it('starts again when a source file changes', { timeout: 180_000 }, async () => {
  const cwd = project({ 'app.ts': shop() })
  const { address, output, stop } = start(['run', '--watch'], { cwd })
  expect(await ask(await address())).toMatchObject({ greeting: 'hello' })
  writeFileSync(join(cwd, 'app.ts'), shop('again'))
  await vi.waitFor(() => expect(count(output.stdout, 'Listening on')).toBe(2), patient)
  const { greeting, pid } = await ask(output.stdout.match(/http:\/\/[\d.:]+/g)?.at(-1) ?? '')
  expect(greeting).toBe('again')
  expect(await stop()).toBe(0)
  expect(() => process.kill(pid, 0)).toThrow('ESRCH')
})
