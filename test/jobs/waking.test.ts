import { connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { job } from 'athanor'
import { describe, expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { freePort } from '../database/fixture.js'
import { hasPooler, startPooler } from '../database/pooler.js'
import { databases, mysql, postgres, rawQuery } from '../support/databases.js'
import { launch } from '../support/process.js'
import { eventually, Note, never, reaches, start } from './fixture.js'
import { hasMariadb, ownMariadb } from './own-mariadb.js'

const ping = job('ping', {}, () => {})
const pong = job('pong', {}, () => {})

const listening = {
  postgres: {
    find: "select pid as id from pg_stat_activity where datname = current_database() and query like 'listen%'",
    drop: (id: unknown) => `select pg_terminate_backend(${id}, 10000)`,
  },
  mysql: {
    find: "select id from information_schema.processlist where db = database() and state = 'User sleep' and info like '%get_lock%'",
    drop: (id: unknown) => `kill ${id}`,
  },
}

const messages = (lines: Record<string, unknown>[]) => lines.flatMap(({ message }) => message ?? [])

describe.each(databases)('workers in processes of their own on $name', ({ required, createUrl, kind }) => {
  required()

  it('all wake at a commit, also after losing their connections, and end when they are closed', async () => {
    const DATABASE_URL = await createUrl()
    const { jobs } = await start({ DATABASE_URL, JOBS_WORKER: false }, { jobs: [ping, pong] })
    const env = { DATABASE_URL, JOBS_POLL_INTERVAL: `${never}`, JOBS_LEASE: `${never}`, LOG_LEVEL: 'info' }
    const workers = [ping, pong].map(({ name }) => launch('test/jobs/lone-worker.ts', { args: [name], env }))
    for (const { output } of workers) await eventually(() => output.stdout).toContain('Waiting for jobs')
    const wakeEach = async () => {
      for (const each of [ping, pong, ping, pong]) {
        // A worker looks once more just after it has run a job.
        await sleep(50)
        await reaches(jobs, await jobs.enqueue(each), 'completed')
      }
    }
    await wakeEach()

    if (kind !== 'sqlite') {
      const { find, drop } = listening[kind]
      let found: Record<string, unknown>[] = []
      await eventually(async () => (found = await rawQuery(DATABASE_URL, find))).toHaveLength(2)
      for (const { id } of found) await rawQuery(DATABASE_URL, drop(id))
      await reaches(jobs, await jobs.enqueue(ping), 'completed')
      await wakeEach()
    }
    for (const { child } of workers) child.stdin.end()
    for (const { exited, output } of workers) expect([await exited, output.stderr]).toEqual([0, ''])
  })
})

describe('waking on MySQL', () => {
  mysql.required()

  it('misses no commit, and stops no other statement, while listeners come and go', async () => {
    const DATABASE_URL = await mysql.createUrl()
    const { db, jobs, lines } = await start({ DATABASE_URL, JOBS_WORKER: false }, { jobs: [ping, pong] })
    await start({ DATABASE_URL }, { jobs: [ping] })
    let busy = true
    const naps = new Set<unknown>()
    const nap = async () => {
      const napping = db.query.selectNoFrom(({ fn, lit }) => fn('sleep', [lit(0.05)]).as('stopped'))
      while (busy) naps.add(Number((await napping.executeTakeFirstOrThrow()).stopped))
    }
    const comeAndGo = async () => {
      while (busy) await (await start({ DATABASE_URL }, { jobs: [pong] })).app.close()
    }
    const commit = async () => {
      for (let round = 0; round < 25; round++) await reaches(jobs, await jobs.enqueue(ping), 'completed')
      busy = false
    }
    await Promise.all([nap(), nap(), comeAndGo(), commit()])
    expect([[...naps], lines]).toEqual([[0], []])
  })

  it('gives way to polling behind a proxy that has connection ids of its own', async () => {
    const url = new URL(await mysql.createUrl())
    const server = { host: url.hostname, port: Number(url.port) || 3306 }
    const proxy = createServer((client) => {
      const upstream = connect(server).on('error', () => client.destroy())
      client.on('error', () => {}).on('close', () => upstream.destroy())
      upstream.once('data', (greeting) => {
        // The id follows the server's version, which ends with a zero.
        greeting.writeUInt32LE(2 ** 31, greeting.indexOf(0, 5) + 1)
        client.write(greeting)
        client.pipe(upstream).pipe(client)
      })
    })
    url.host = `127.0.0.1:${await freePort()}`
    await new Promise<void>((resolve) => proxy.listen(Number(url.port), url.hostname, resolve))
    onTestFinished(() => void proxy.close())
    const { lines } = await start({ DATABASE_URL: url.href }, { jobs: [ping] })
    await eventually(() => messages(lines)).toEqual([expect.stringContaining('behind a proxy')])
    expect(await rawQuery(url.href, listening.mysql.find)).toEqual([])
  })
})

describe.skipIf(!hasMariadb)('users with no privilege on MariaDB', () => {
  mysql.required()

  it("wake their own workers, and are told once that they cannot wake another's", async () => {
    const address = await ownMariadb()
    const root = `mysql://root@${address}/mysql`
    await rawQuery(root, 'create database shop')
    for (const user of ['ada', 'bob']) {
      await rawQuery(
        root,
        `grant select, insert, update, delete, create, index on shop.* to ${user} identified by 'secret'`,
      )
    }
    const as = (user: string) => ({ DATABASE_URL: `mysql://${user}:secret@${address}/shop` })
    const { jobs, lines } = await start({ ...as('ada'), JOBS_WORKER: false }, { jobs: [ping, pong] })
    for (const [index, user] of ['bob', 'ada'].entries()) {
      await start(as(user), { jobs: [user === 'ada' ? ping : pong] })
      await eventually(() => rawQuery(`mysql://root@${address}/shop`, listening.mysql.find)).toHaveLength(index + 1)
    }
    for (let round = 0; round < 3; round++) {
      await sleep(50)
      await reaches(jobs, await jobs.enqueue(ping), 'completed')
    }
    expect(messages(lines)).toEqual([expect.stringContaining('as another user')])
  })
})

describe.skipIf(!hasPooler)('behind PgBouncer in transaction mode', () => {
  postgres.required()

  it("workers poll, and store each committed job's write once", async () => {
    const write = job('write', { input: z.string(), backoff: { delay: 0 } }, async ({ input, db, attempt }) => {
      await db.repository(Note).add({ text: input })
      if (attempt === 1) throw new Error('Once more')
    })
    const settings = { DATABASE_URL: await startPooler(), DATABASE_PREPARED_STATEMENTS: false, JOBS_POLL_INTERVAL: 50 }
    const { db, jobs, notes } = await start({ ...settings, JOBS_WORKER: false }, { jobs: [write] })
    const workers = [await start(settings, { jobs: [write] }), await start(settings, { jobs: [write] })]
    const texts = Array.from({ length: 20 }, (_, index) => `${10 + index}`)
    const undone = db.transaction(() => jobs.enqueue(write, 'undone').then(() => Promise.reject(new Error('No luck'))))
    await expect(undone).rejects.toThrow('No luck')
    await Promise.all(texts.map((text) => jobs.enqueue(write, text)))
    await eventually(() => jobs.count({ state: 'completed' })).toBe(texts.length)
    expect(await notes()).toEqual(texts)
    for (const { lines } of workers)
      await eventually(() => messages(lines)).toEqual([expect.stringContaining('pooler')])
  })

  it('an app wakes a worker that has a direct URL', async () => {
    const direct = await postgres.createUrl()
    const pooled = { DATABASE_URL: await startPooler(direct), DATABASE_PREPARED_STATEMENTS: false }
    const { jobs } = await start({ ...pooled, JOBS_WORKER: false }, { jobs: [ping] })
    await start({ DATABASE_URL: direct }, { jobs: [ping] })
    await eventually(() => rawQuery(direct, listening.postgres.find)).toHaveLength(1)
    await sleep(50)
    expect(await reaches(jobs, await jobs.enqueue(ping), 'completed')).toMatchObject({ attempts: 1 })
  })
})
