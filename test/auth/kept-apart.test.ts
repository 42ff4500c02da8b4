import {
  authenticate,
  controller,
  createApp,
  crud,
  defineSession,
  field,
  get,
  jwtAuth,
  post,
  provide,
  sessionAuth,
  UUIDBase,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'
import { browser, secret, shop } from './browser.js'
import { auth, Brief, headersOf, Label, models, Project, scopes, Team } from './tenants.js'

const key = { 'idempotency-key': '1' }

describe('a public cache', () => {
  const cache = { ttl: 600_000, public: true }
  const session = defineSession(z.object({}), { store: 'memory' })

  it.each([
    ['the user', auth.user],
    ['the optional user', auth.optionalUser],
    ['the session', session],
    ['a provider of the user', provide({ use: { user: auth.user } }, ({ user }) => user.id)],
  ])('is refused around a handler that uses %s', (_, used) => {
    const routes = [controller('/c', { cache }, [get('/me', { use: { used } }, () => 1)])]
    expect(() => createApp({ session, routes })).toThrow('GET /c/me has a public cache')
  })

  it('is shared by the users whom a guard lets in', async () => {
    const api = await serve({ routes: [get('/', { cache, guards: [auth.user] }, () => 1)] })
    await api.get('/', headersOf('ada'))
    expect((await api.get('/', headersOf('bob'))).headers['x-cache']).toBe('hit')
  })

  it('keeps scoped rows for guests alone', async () => {
    const route = get('/', { cache }, async ({ db }) => (await db.repository(Label).list()).map(({ text }) => text))
    const api = await serve({ models, scopes, routes: [route] })
    await api.db.repository(Label).add({ text: 'hers', owner: 'ada' })
    const seen = []
    for (const user of ['ada', 'bob', undefined, undefined, 'ada']) {
      const { body, headers } = await api.get('/', headersOf(user))
      seen.push(`${headers['x-cache']} ${body}`)
    }
    expect(seen).toEqual(['miss hers', 'miss ', 'miss ', 'hit ', 'miss hers'])
  })
})

describe('an idempotency key', () => {
  it.each([
    ['memory', true],
    ['cookie', true],
    ['memory', false],
  ] as const)("is a guest's own while their session in %s changes (the route uses it: %s)", async (store, uses) => {
    const { session, routes } = shop({ store })
    let orders = 0
    const checkout = post('/checkout', { idempotent: true, ...(uses && { use: { session } }) }, () => ++orders)
    const api = await serve({ session, routes: [...routes, checkout], env: { SESSION_SECRET: secret } })
    const [alice, bob] = [browser(api), browser(api)]
    const seen = []
    for (const guest of [alice, bob, alice]) {
      await guest.post('/cart/tea')
      seen.push((await guest.post('/checkout', key)).body)
    }
    expect(seen).toEqual([1, 2, 1])
  })

  it('is refused with another value of a declared header or cookie', async () => {
    const tenant = provide({ headers: z.object({ 'X-Tenant': z.string() }) }, ({ headers }) => headers)
    const options = { idempotent: true, use: { tenant }, cookies: z.object({ shop: z.string() }) }
    const api = await serve({ routes: [post('/', options, () => 1)] })
    const seen = []
    for (const other of [{}, { 'x-tenant': 't2' }, { cookie: 'shop=b' }, { cookie: 'shop=a; theme=dark' }]) {
      seen.push((await api.post('/', {}, { ...key, 'x-tenant': 't1', cookie: 'shop=a', ...other })).status)
    }
    expect(seen).toEqual([201, 422, 422, 201])
  })
})

describe('users of two authentications with one id', () => {
  class Member extends UUIDBase('Member', { name: field.string() }) {}

  async function start(find: (way: string) => unknown = () => ({ id: 1 })) {
    const state = { way: '', runs: 0 }
    const by = (way: string) => authenticate(() => state.way === way && find(way)).optionalUser
    const either = authenticate({ use: { a: by('a'), b: by('b') } }, ({ a, b }) => a ?? b)
    const routes = [
      post('/key', { idempotent: true }, () => ++state.runs),
      get('/cache', { cache: { ttl: 600_000 } }, () => ++state.runs),
      get('/limit', { rateLimit: { max: 1, by: 'user' } }, () => ++state.runs),
    ]
    // Only the scope names the authentication, so its parts must be found through it.
    const api = await serve({ models: [Member], scopes: [either.scope(Member, () => ({}))], routes })
    async function answers(method: 'GET' | 'POST', url: string) {
      const seen = []
      for (state.way of ['a', 'b', 'a']) {
        const { body } = await api.send({ method, url, headers: key })
        seen.push(body.status ?? body)
      }
      return seen
    }
    return { ...api, answers }
  }

  it.each([
    ['idempotency keys', 'POST', '/key', [1, 2, 1]],
    ['cached responses', 'GET', '/cache', [1, 2, 1]],
    ['rate limits', 'GET', '/limit', [1, 2, 429]],
  ] as const)('have their own %s', async (_, method, url, expected) => {
    expect(await (await start()).answers(method, url)).toEqual(expected)
  })

  it('are one user if they are one row', async () => {
    let row: Member | undefined
    const api = await start(() => row)
    row = await api.db.repository(Member).add({ name: 'Ada' })
    expect(await api.answers('POST', '/key')).toEqual([1, 1, 1])
  })
})

describe('crud of scoped models', () => {
  const app = serve({ models, scopes, routes: [crud(Project), crud(Label), crud(Brief), crud(Team)] })

  it('documents which operations need a user', async () => {
    const { paths } = (await (await app).get('/openapi.json')).body
    expect(paths['/projects'].get.security).toEqual([{ auth: [] }])
    expect(paths['/labels'].get.security).toEqual([{ auth: [] }, {}])
    expect(paths['/labels'].post.security).toEqual([{ auth: [] }])
    expect(paths['/teams'].post.security).toEqual([{ auth: [] }, {}])
  })

  it('documents the 404 of a hidden foreign key', async () => {
    const { paths } = (await (await app).get('/openapi.json')).body
    expect(paths['/briefs'].post.responses).toHaveProperty('404')
    expect(paths['/teams'].post.responses).not.toHaveProperty('404')
  })

  it("refuses a guest before it looks at the guest's input", async () => {
    const api = await app
    const answers = [api.post('/labels', { text: 1 }), api.postRaw('/projects', '{'), api.get('/projects/x')]
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([401, 401, 401])
  })
})

describe.each([
  ['from another origin', {}, { origin: 'https://other.example' }, 'cross_origin_request'],
  ['without its token', { token: true }, {}, 'invalid_csrf_token'],
])('a write %s, where only a scope reads the session', (_, csrf, headers, code) => {
  const { session, routes } = shop({ store: 'memory', csrf })
  const app = serve({
    session,
    models,
    scopes: [sessionAuth({ session }, ({ userId }) => userId).scope(Label, (owner) => ({ owner }))],
    routes: [
      ...routes,
      post('/plain', () => 1),
      post('/scoped', async ({ db }) => {
        await db.repository(Team).add({ name: 'undone' })
        return db.repository(Label).count()
      }),
      post('/guarded', { guards: [async ({ db }) => void (await db.repository(Label).count())] }, () => 1),
    ],
  })
  async function send(path: string) {
    const ada = browser(await app)
    await ada.post('/sign-in/ada')
    return ada.post(path, headers)
  }

  it('passes if it reaches no scoped model', async () => {
    expect((await send('/plain')).status).toBe(201)
  })

  it.each(['/scoped', '/guarded'])('is refused and undone at %s', async (path) => {
    expect((await send(path)).body).toMatchObject({ status: 403, code })
    expect(await (await app).db.repository(Team).count()).toBe(0)
  })
})

describe('missing secrets', () => {
  const session = defineSession(z.object({}), { store: 'cookie' })
  const creating = (temporarySecret: boolean) => () => {
    const routes = [get('/', { guards: [jwtAuth({ temporarySecret }, () => 1).user] }, () => 1)]
    return createApp({ session, routes, env: { PORT: 'x' }, envFile: false })
  }

  it('are listed with every other bad variable', () => {
    expect(creating(false)).toThrow(/PORT.*\n.*SESSION_SECRET is not set. It takes secrets.*\n.*JWT_SECRET is not set/)
  })

  it('leave out one that the app can do without', () => {
    expect(creating(true)).toThrow(/^(?!.*JWT_SECRET).*SESSION_SECRET/s)
  })
})
