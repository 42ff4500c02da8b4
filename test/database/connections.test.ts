import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'
import { inspect, promisify } from 'node:util'
import { describe, expect, it, onTestFinished } from 'vitest'
import { ContextSlot } from '../../src/context.js'
import { Engine } from '../../src/database/engine.js'
import type { EngineOptions } from '../../src/database/options.js'
import { ConfigError } from '../../src/errors/index.js'
import { mysql, postgres, rawQuery, sqlite } from '../support/databases.js'
import { built } from '../support/process.js'
import { failureOf, freePort, range, setUp, storedIn } from './fixture.js'

/** Stands between an engine and its server, so that a test can break the network. */
async function relayTo(serverUrl: string) {
  const url = new URL(serverUrl)
  const target = { host: url.hostname, port: Number(url.port) || (url.protocol === 'mysql:' ? 3306 : 5432) }
  const sockets = new Set<Socket>()
  const relay = { url: '', sockets, refusing: false, cutAt: '' }
  const server = createServer((client) => {
    if (relay.refusing) return void client.destroy()
    const upstream = connect(target)
    sockets.add(client)
    client.on('data', (data) => (relay.cutAt && data.includes(relay.cutAt) ? client.destroy() : upstream.write(data)))
    upstream.pipe(client)
    for (const socket of [client, upstream]) {
      socket.on('error', () => socket.destroy())
      socket.on('close', () => [sockets.delete(client), client.end(), upstream.destroy()])
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  url.host = `127.0.0.1:${(server.address() as { port: number }).port}`
  relay.url = url.href
  return relay
}

describe.each([postgres, mysql])('connections to $name', (database) => {
  database.required()
  const [sessionId, kill] =
    database === postgres ? ['pg_backend_pid()', 'select pg_terminate_backend'] : ['connection_id()', 'kill ']

  async function withKill() {
    const fixture = await setUp(database, { poolSize: 1 })
    const session = (await fixture.read(`select ${sessionId}`)).rows[0]?.[0]
    return { ...fixture, kill: () => rawQuery(fixture.url, `${kill}(${session})`) }
  }

  it('replaces a connection that the server dropped while it was idle', async () => {
    const { kill, add, stored } = await withKill()
    await kill()
    await stored()
    await add(1)
    expect(await stored()).toEqual([1])
  })

  it('fails a statement whose connection is dropped, and runs the next', async () => {
    const { kill, read, ids } = await withKill()
    const failure = failureOf(read(database === postgres ? 'select pg_sleep(20)' : 'select sleep(20)'))
    const next = ids()
    await kill()
    expect(await failure).toMatchObject({ name: 'UnavailableError', code: 'connection_lost' })
    expect(await next).toEqual([])
  })

  it('fails the commit of a transaction whose connection was dropped', async () => {
    const { engine, kill, add, stored } = await withKill()
    const work = engine.transaction(() => add(1).then(kill).then(stored))
    await expect(work).rejects.toMatchObject({ name: 'UnavailableError', code: 'connection_lost' })
    await add(2)
    expect(await stored()).toEqual([2])
  })

  it('says that the outcome is unknown when the connection is lost in the commit', async () => {
    const relay = await relayTo(await database.createUrl())
    const { engine, add } = await setUp(database, { url: relay.url })
    const work = engine.transaction(async () => {
      await add(1)
      relay.cutAt = 'commit'
    })
    await expect(work).rejects.toMatchObject({ code: 'commit_unknown' })
  })

  it('says the same of a write outside any transaction', async () => {
    const relay = await relayTo(await database.createUrl())
    const { add } = await setUp(database, { url: relay.url })
    relay.cutAt = 'insert'
    await expect(add(1)).rejects.toMatchObject({ code: 'commit_unknown' })
  })

  it('is unavailable while the server is away, and recovers', async () => {
    const url = await database.createUrl()
    const relay = await relayTo(url)
    const { add, engine } = await setUp(database, { url: relay.url, poolSize: 2 })
    relay.refusing = true
    for (const socket of relay.sockets) socket.destroy()
    const failures = await Promise.all(range(5).map((id) => failureOf(engine.transaction(() => add(id)))))
    expect(failures.map(({ name }) => name)).toEqual(Array(5).fill('UnavailableError'))
    relay.refusing = false
    await add(9)
    expect(await storedIn(url)).toEqual([9])
  })

  it('holds no more connections than poolSize, and closes those that go unused', async () => {
    const relay = await relayTo(await database.createUrl())
    const { read, ids } = await setUp(database, { url: relay.url, poolSize: 3, idleTimeout: 200 })
    const sessions = await Promise.all(range(40).map(() => read(`select ${sessionId}`)))
    expect(new Set(sessions.map(({ rows }) => rows[0]?.[0])).size).toBeLessThanOrEqual(3)
    await expect.poll(() => relay.sockets.size, { timeout: 10_000 }).toBe(0)
    expect(await ids()).toEqual([])
  })

  it('reports a server that is not there, without the password', async () => {
    const engine = new Engine({ url: `${database.kind}://me:s3cret@127.0.0.1:${await freePort()}/app` })
    const error = await failureOf(engine.open())
    expect(error).toMatchObject({ name: 'UnavailableError', code: 'database_unreachable' })
    expect(inspect([error, engine], { depth: null })).not.toContain('s3cret')
  })

  it('gives up on a server that never answers', async () => {
    const server = createServer((socket) => socket.resume())
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    const url = `${database.kind}://me@127.0.0.1:${(server.address() as { port: number }).port}/app`
    await expect(new Engine({ url, connectTimeout: 100 }).open()).rejects.toMatchObject({
      code: 'database_unreachable',
    })
  })

  it('can be opened again after a failure', async () => {
    const relay = await relayTo(await database.createUrl())
    const engine = new Engine({ url: relay.url })
    onTestFinished(() => engine.close())
    relay.refusing = true
    await expect(engine.open()).rejects.toMatchObject({ code: 'database_unreachable' })
    relay.refusing = false
    await engine.open()
    expect(engine.server('default').kind).toBe(database.kind)
  })

  it('reports a database that does not exist as a mistake in the set-up', async () => {
    const url = new URL(await database.createUrl())
    url.pathname += '_missing'
    await expect(new Engine({ url: url.href }).open()).rejects.toMatchObject({ code: 'connection_refused' })
  })

  it('reports an unknown user likewise, whichever way of logging in the server picks for it', async () => {
    const url = new URL(await database.createUrl())
    for (const n of range(8)) {
      Object.assign(url, { username: `athanor_nobody_${n}`, password: 'hunter2' })
      await expect(new Engine({ url: url.href }).open()).rejects.toMatchObject({ code: 'connection_refused' })
    }
  })

  it("keeps each caller's context, on a connection that another made", async () => {
    const slot = new ContextSlot<number>()
    const heard: unknown[] = []
    const { ids } = await setUp(database, { poolSize: 2, onQuery: () => heard.push(slot.get()) })
    const seen = await Promise.all(range(8).map((n) => slot.run(n, () => ids().then(() => slot.get()))))
    expect(seen).toEqual(range(8))
    expect(heard.slice(1).sort()).toEqual(range(8))
  })

  it('gives the install command where the driver is missing', async () => {
    const driver = database === postgres ? 'pg' : 'mysql2'
    const hook = `export const resolve = (name, context, next) => next(name === '${driver}' ? 'not-installed' : name, context)`
    const script = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)})
      const { Engine } = await import(${JSON.stringify(built('src/database/engine.ts'))})
      await new Engine({ url: process.argv[1] }).open().catch((error) => console.log(error.message))`
    const url = `${database.kind}://127.0.0.1:${await freePort()}/app`
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script, url])
    expect(stdout).toContain(`npm install ${driver}`)
  })

  it('refuses synchronous use', async () => {
    const { engine, adding, url } = await setUp(database)
    expect(() => new Engine({ url }).openSync()).toThrow(/Only SQLite/)
    expect(() => engine.runSync(adding(1))).toThrow(/Only SQLite/)
    await expect(engine.reserveWriter()).rejects.toThrow(/Only SQLite/)
  })
})

describe('options', () => {
  const url = 'sqlite::memory:'

  it.each([
    [{ url: 'app.db' }, 'must start with'],
    [{ url: 'oracle://me:s3cret@127.0.0.1/app' }, 'must start with'],
    [{ url: 'postgres://me:s3cret@127.0.0.1:port/app' }, 'malformed'],
    [{ url: 'postgres://me:1/s3cret@127.0.0.1/app' }, 'percent-encode'],
    [{ url: 'sqlite:' }, 'names no file'],
    [{ url: 'sqlite:app.db?mode=ro' }, 'takes none'],
    [{}, '"url"'],
    [{ url, poolSize: 0 }, '"poolSize"'],
    [{ url, acquireTimeout: '5' }, '"acquireTimeout"'],
    [{ url, durability: 'off' }, '"durability"'],
    [{ url, replicas: [url] }, 'no replicas'],
    [{ url: 'mysql://127.0.0.1/a', replicas: ['postgres://127.0.0.1/a'] }, 'must be a mysql one'],
    [{ url, binds: { default: url } }, 'without "default"'],
    [{ url, binds: { logs: { url, poolsize: 1 } } }, '"logs" has an unknown option "poolsize"'],
  ])('refuses %o', (options, message) => {
    const make = () => new Engine(options as EngineOptions)
    expect(make).toThrow(ConfigError)
    expect(make).toThrow(message)
    expect(make).not.toThrow('s3cret')
  })

  it('warns of an onQuery that throws, and leaves the statement alone', async () => {
    const warned = once(process, 'warning')
    const { stored } = await setUp(sqlite, { onQuery: () => JSON.parse('') })
    expect(await warned).toMatchObject([{ code: 'ATHANOR_CALLBACK_FAILED' }])
    expect(await stored()).toEqual([])
  })
})
