import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createApp, crud, defineSettings, get, log, NotFoundError, post, provide } from 'athanor'
import { createTestClient, testClient } from 'athanor/testing'
import { describe, expect, inject, it, onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import { generateMigration } from '../../src/migrations/generate.js'
import { temporaryFolder } from '../support/databases.js'
import { launch } from '../support/process.js'
import { Author, Book, models } from './models.js'

describe('requests', () => {
  const echo = post('/echo', ({ request: { query, headers, body } }) => ({ query, headers, body }))

  it('carry a query, headers, cookies and JSON', async () => {
    await using client = await createTestClient({ routes: echo })
    client.headers['X-Always'] = 'yes'
    const response = await client.post('/echo?a=1', {
      query: { b: [2, 3], at: new Date(0), absent: undefined },
      headers: { 'X-Once': 'too' },
      cookies: { taste: 'a b' },
      json: { big: 10n },
    })
    expect([response.status, response.headers.get('content-type')]).toEqual([201, 'application/json; charset=utf-8'])
    expect(response.json()).toEqual({
      query: { a: '1', b: ['2', '3'], at: '1970-01-01T00:00:00.000Z' },
      headers: expect.objectContaining({ 'x-always': 'yes', 'x-once': 'too', cookie: 'taste=a%20b' }),
      body: { big: '10' },
    })
  })

  it('carry forms, with files or without', async () => {
    const body = z.object({ count: z.int(), file: z.file().optional() })
    const routes = post('/', { body, accepts: ['form', 'multipart'] }, async ({ body, request }) => [
      request.headers['content-type']?.split(';')[0],
      body.count,
      await body.file?.text(),
    ])
    await using client = await createTestClient({ routes })
    const send = async (file?: File) => (await client.post('/', { form: { count: 2, file } })).json()
    expect(await send()).toEqual(['application/x-www-form-urlencoded', 2, null])
    expect(await send(new File(['hi'], 'a.txt'))).toEqual(['multipart/form-data', 2, 'hi'])
  })

  it('keep cookies by path, until they are cleared', async () => {
    await using client = await createTestClient({
      routes: [
        post('/set/:age', ({ reply, params }) => {
          reply.cookie('a', 'x y', { path: '/in', secure: true, domain: 'example.com', maxAge: Number(params.age) })
        }),
        get('/:where', ({ request }) => [request.headers.cookie]),
      ],
    })
    await client.post('/set/60')
    expect([(await client.get('/in')).json(), (await client.get('/out')).json()]).toEqual([['a=x%20y'], [null]])
    expect(client.cookies.get('a', '/in')).toBe('x y')
    await client.post('/set/0')
    expect((await client.get('/in')).json()).toEqual([null])
  })

  it('read a cookie whose percent-escapes are not UTF-8', async () => {
    const routes = get('/', ({ reply }) => reply.header('set-cookie', ['off=50%', 'latin=caf%E9']))
    await using client = await createTestClient({ routes })
    await client.get('/')
    expect([client.cookies.get('off'), client.cookies.get('latin')]).toEqual(['50%', 'caf\uFFFD'])
  })

  it('rethrow what the app would answer with a 5xx, where asked', async () => {
    const error = new RangeError('Out of ink')
    const routes = [get('/bug', () => Promise.reject(error)), get('/none', () => Promise.reject(new NotFoundError()))]
    await using client = await createTestClient({ routes, rethrow: true })
    const [bug, none] = await Promise.allSettled([client.get('/bug'), client.get('/none')])
    expect([bug, none]).toMatchObject([{ reason: error }, { value: { status: 404 } }])
    expect((await client.get('/bug', { rethrow: false })).status).toBe(500)
  })

  it('refuse mistakes, and say what they are', async () => {
    const client = await createTestClient({ routes: post('/', () => undefined) })
    await expect(client.post('/', { jsno: 1 } as never)).rejects.toThrow('jsno')
    await expect(client.post('/', { json: 1, body: '' })).rejects.toThrow('one body')
    await expect(client.post('/', { body: {} as never })).rejects.toThrow('Give an object as "json"')
    await expect(client.get('books')).rejects.toThrow('starts with "/"')
    await expect(client.post('/').then((response) => response.json())).rejects.toThrow(
      'POST / answered 201 with no body',
    )
    await client.close()
    await expect(client.get('/')).rejects.toMatchObject({ code: 'client_closed' })
  })
})

describe('testClient', () => {
  it('runs start-up and shutdown once, and opens no port', async () => {
    const events: string[] = []
    const client = await testClient(
      createApp({ onStart: () => events.push('start'), onStop: () => events.push('stop') }),
    )
    expect(client.app.fastify.server.listening).toBe(false)
    await Promise.all([client.close(), client.close()])
    expect(events).toEqual(['start', 'stop'])
  })

  it('touches no database, log file or setting that only the app or its environment names', async () => {
    const [database, file, envFile] = ['real.db', 'real.log', '.env'].map((name) => join(temporaryFolder(), name))
    writeFileSync(`${envFile}`, 'FROM_FILE=real')
    vi.stubEnv('FROM_ENV', 'real')
    onTestFinished(() => void vi.unstubAllEnvs())
    const url = `sqlite:${database}`
    const app = createApp({
      models,
      envFile,
      database: { url, binds: { other: url } },
      overrides: { DATABASE_URL: url },
      log: { destination: { file: `${file}` } },
      settings: defineSettings({ FROM_FILE: z.string().default('usual'), FROM_ENV: z.string().default('usual') }),
    })
    await using client = await testClient(app)
    await client.factory(Book).create()
    await client.get('/')
    expect(client.app.settings).toMatchObject({ FROM_FILE: 'usual', FROM_ENV: 'usual' })
    expect([existsSync(`${database}`), existsSync(`${file}`)]).toEqual([false, false])
  })

  it('keeps replaced providers, settings and rows to their own client', async () => {
    const mailer = provide({ scope: 'app' }, () => 'real')
    const settings = defineSettings({ SHOP: z.string().default('usual') })
    const routes = [
      get('/', { use: { mailer, settings } }, async ({ mailer, settings }) => [mailer, settings.SHOP, await count()]),
    ]
    const app = createApp({ models, settings, routes })
    const count = (): Promise<number> => app.db.repository(Author).count()
    const fake = mailer.replacedBy(provide({ scope: 'app' }, () => 'fake'))
    await using one = await testClient(app, { providers: [fake], overrides: { SHOP: 'mine' } })
    await one.factory(Author).create()
    await using other = await testClient(app)
    expect((await one.get('/')).json()).toEqual(['fake', 'mine', 1])
    expect((await other.get('/')).json()).toEqual(['real', 'usual', 0])
  })

  it('has what was added to the Fastify instance of the app', async () => {
    const app = createApp({})
    app.fastify.addHook('onSend', async (_, reply) => void reply.header('x-hook', 'ran')).get('/plain', () => 'plain')
    await app.fastify.register(async (inner) => inner.get('/inner', () => 'inner'))
    await using client = await testClient(app)
    const [plain, inner] = [await client.get('/plain'), await client.get('/inner')]
    expect([plain.text, inner.text, inner.headers.get('x-hook')]).toEqual(['plain', 'inner', 'ran'])
  })

  it("applies the app's migrations", async () => {
    const folder = join(inject('scratch'), 'kit-migrations')
    const app = createApp({ models, migrations: folder })
    await generateMigration(app.db, { folder, name: 'start' })
    await using client = await testClient(app)
    expect(client.logs).toMatchObject([{ message: expect.stringMatching(/^Applied the migration .*start/) }])
    expect(await client.factory(Book).create()).toBeInstanceOf(Book)
  })

  it('rejects with the failure of start-up', async () => {
    await expect(createTestClient({ onStart: () => Promise.reject(new Error('No ink')) })).rejects.toThrow('No ink')
  })

  it('works under node:test, and is not loaded by the main entry point', async () => {
    const { exited, output } = launch('test/testing/under-node.ts')
    expect({ code: await exited, ...output }).toMatchObject({ code: 0, stdout: expect.stringMatching(/pass 2\b/) })
  })
})

describe('client.run', () => {
  it('gives providers, shares the app-wide ones with routes, and cleans up', async () => {
    const events: unknown[] = []
    const list = provide({ scope: 'app' }, () => events.push('made'))
    const unused = provide({ scope: 'app' }, () => 'unused')
    const each = provide({ use: { list } }, ({ onClose }) => onClose((outcome) => events.push(outcome)))
    await using client = await createTestClient({ routes: get('/', { use: { list } }, () => 1) })
    expect(await client.run({ use: { each, unused } }, ({ unused }) => unused)).toBe('unused')
    expect(events).toEqual(['made', { failed: false }])
    const use = { ip: provide(({ request }) => request.ip) }
    await expect(client.run({ use }, () => 1)).rejects.toThrow('requestFactory')
  })

  it('runs several in the background, which close() tells to end and waits for', async () => {
    const client = await createTestClient({ models, routes: crud(Author) })
    const runs = [1, 2].map(() =>
      client.run(async ({ db, signal }) => {
        await client.factory(Author).create()
        await sleep(60_000, undefined, { signal }).catch(() => log.info('Ending'))
        return db.repository(Author).count()
      }),
    )
    await expect.poll(async () => (await client.get('/authors')).json().total).toBe(2)
    await client.close()
    expect(await Promise.all(runs)).toEqual([2, 2])
    expect(client.logs.filter(({ message }) => message === 'Ending')).toHaveLength(2)
  })

  it('fails the close where a function does not end', async () => {
    const client = await createTestClient({ overrides: { SHUTDOWN_TIMEOUT: 10 } })
    void client.run(() => new Promise(() => {}))
    await expect(client.close()).rejects.toMatchObject({ code: 'run_unfinished' })
  })
})

it("has a request's line as soon as it has the response", async () => {
  await using client = await createTestClient({ routes: post('/', () => 1) })
  await client.post('/', { headers: { authorization: 'Bearer hush' } })
  expect(client.logs).toMatchObject([{ event: 'HTTP', response: { status_code: 201 } }])
  expect(JSON.stringify(client.logs)).not.toContain('hush')
})

it('counts queries, and shows the one that repeats', async () => {
  const routes = get('/', async ({ db }) => {
    for (const book of await db.repository(Book).list()) await db.repository(Author).get(book.authorId)
  })
  await using client = await createTestClient({ models, routes })
  await client.factory(Book).createMany(3)
  const both = await Promise.all([client.get('/'), client.get('/')])
  expect(both.map(({ queries }) => queries.length)).toEqual([4, 4])
  expect(await client.queries(() => client.get('/'))).toHaveLength(4)
  await expect(client.maxQueries(2, () => client.get('/'))).rejects.toThrow(
    /at most 2 queries, but 4 ran:\n {2}3 × select .*"author".*\n {2}1 × select .*"book".*\n.*N\+1/,
  )
})
