import {
  authenticate,
  createApp,
  crud,
  type Database,
  field,
  get,
  jwtAuth,
  provide,
  Service,
  sessionAuth,
  UUIDBase,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { outsideContext } from '../../src/context.js'
import { actAs } from '../../src/http/auth/caller.js'
import { clientOf, serve } from '../http/serve.js'
import { atEnd } from '../support/databases.js'
import { browser, secret, shop } from './browser.js'
import { auth, headersOf, models, Project, scopes, seed, serveScoped, Task, Team } from './tenants.js'

class Note extends UUIDBase('Note', { owner: field.string() }) {}

const count = (db: Database) => db.repository(Project).count()

describe('row scopes in a request', () => {
  it("hold for guards, providers, services' hooks, listeners and clean-ups", async () => {
    const seen: number[] = []
    const look = async (db: Database) => void seen.push(await count(db))
    class Teams extends Service.of(Team) {
      override afterCreate() {
        return look(this.db)
      }
    }
    const looking = provide(({ db, onClose }) => {
      onClose(() => look(db))
      db.afterCommit(() => look(db))
      return look(db)
    })
    const route = get('/', { guards: [({ db }) => look(db)], use: { looking } }, ({ db }) =>
      db.service(Teams).add({ name: 'x' }),
    )
    const app = await serve({ models, scopes, routes: [route] })
    await app.get('/', headersOf((await seed(app.db)).mine.user))
    await expect.poll(() => seen).toEqual([1, 1, 1, 1, 1])
  })

  it('hold in a streamed answer, after the client has made it wait', async () => {
    async function* chunks(db: Database) {
      for (let round = 0; round < 3; round++) yield `${await count(db)}${' '.repeat(4_000_000)}`
    }
    const app = await serve({
      models,
      scopes,
      handleSignals: false,
      routes: [get('/', { produces: 'text/plain' }, ({ db }) => chunks(db))],
    })
    const { mine } = await seed(app.db)
    const address = await app.app.fastify.listen({ host: '127.0.0.1', port: 0 })
    const text = await (await fetch(address, { headers: headersOf(mine.user) })).text()
    expect(text.replaceAll(' ', '')).toBe('111')
  })

  it('fail closed on a route of Fastify itself, and survive a hook that loses the context', async () => {
    const log = { destination: { write: () => true } }
    const app = createApp({
      database: 'sqlite::memory:',
      createAll: true,
      log,
      models,
      scopes,
      routes: [crud(Project)],
    })
    atEnd(() => app.close())
    app.fastify.addHook('preHandler', (_, __, done) => outsideContext(done))
    app.fastify.get('/raw', () => count(app.db))
    app.fastify.get('/open', () => app.db.unscoped(() => count(app.db)))
    await app.start()
    const headers = headersOf((await seed(app.db)).mine.user)
    const client = clientOf(app)
    expect((await client.get('/raw', headers)).status).toBe(500)
    expect((await client.get('/open', headers)).body).toBe(2)
    expect((await client.get('/projects', headers)).body.total).toBe(1)
  })

  it("let a rule's own relation filters see every row", async () => {
    const hideAll = auth.scope(Project, () => ({ or: [] }))
    const byProject = auth.scope(Task, (user) => ({ project: { is: { owner: user.id } } }))
    const { db, as } = await serveScoped({ models, scopes: [hideAll, byProject] })
    const { mine } = await seed(db)
    expect(await as(mine.user, async () => [await count(db), await db.repository(Task).count()])).toEqual([0, 1])
  })

  it('are lifted while the user is found, and leave a public route open to a bad token', async () => {
    const byToken = jwtAuth({}, ({ db, userId }) => db.repository(Note).getOne({ owner: userId }))
    const app = await serve({
      models: [Note],
      env: { JWT_SECRET: secret },
      scopes: [byToken.scope(Note, ({ owner }) => ({ owner }))],
      routes: [crud(Note), get('/token', { use: { tokens: byToken.tokens } }, ({ tokens }) => tokens.sign('ada'))],
    })
    await app.db.repository(Note).addMany([{ owner: 'ada' }, { owner: 'bob' }])
    const { body: token } = await app.get('/token', { authorization: 'Bearer bad' })
    expect((await app.get('/notes', { authorization: `Bearer ${token}` })).body.total).toBe(1)
    expect((await app.get('/notes', { authorization: 'Bearer bad' })).body).toMatchObject({
      status: 401,
      detail: expect.stringMatching(/not valid/),
    })
  })

  it('bring CSRF protection to the routes that they sign in by session', async () => {
    const { session, routes } = shop({})
    const byCookie = sessionAuth({ session }, ({ userId }) => userId)
    const client = browser(
      await serve({
        models: [Note],
        session,
        scopes: [byCookie.scope(Note, (owner) => ({ owner }))],
        routes: [...routes, crud(Note)],
      }),
    )
    await client.post('/sign-in/ada')
    expect((await client.send('POST', '/notes', { 'sec-fetch-site': 'cross-site' }, { owner: 'ada' })).status).toBe(403)
    expect((await client.send('POST', '/notes', {}, { owner: 'ada' })).status).toBe(201)
  })

  it('follow the user that a test acts as', async () => {
    const nobody = authenticate((): { id: string } | undefined => undefined)
    const rules = [nobody.scope(Note, (user) => ({ owner: user.id }))]
    const app = createApp({
      database: 'sqlite::memory:',
      createAll: true,
      log: { level: 'error' },
      models: [Note],
      scopes: rules,
      routes: [crud(Note)],
    })
    atEnd(() => app.close())
    app.fastify.addHook('onRequest', async (request) => actAs(request, { id: 'ada' }))
    await app.start()
    await app.db.repository(Note).addMany([{ owner: 'ada' }, { owner: 'bob' }])
    expect((await clientOf(app).get('/notes')).body.items).toMatchObject([{ owner: 'ada' }])
  })

  it.each([() => undefined, async () => ({}), () => ({ owner: undefined })])(
    'fail closed where a rule is %s',
    async (rule) => {
      const { as } = await serveScoped({ models: [Note], scopes: [auth.scope(Note, rule as never)] })
      expect(await as('ada', (db) => db.repository(Note).list())).toBe('HTTP 500')
    },
  )

  it("must be for the app's models", () => {
    expect(() => createApp({ models: [Note], scopes })).toThrow(/Project/)
  })
})
