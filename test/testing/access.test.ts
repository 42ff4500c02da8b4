import {
  crud,
  defineSession,
  ForbiddenError,
  field,
  type Guard,
  get,
  jwtAuth,
  post,
  provide,
  sessionAuth,
  UUIDBase,
} from 'athanor'
import { checkCrud, copyRoute, createTestClient, requestFactory } from 'athanor/testing'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { redisSettings, requireRedis } from '../edge/redis.js'
import { Author, models } from './models.js'

const data = z.object({ cart: z.array(z.string()).default([]), theme: z.string().optional() })

describe.each(['memory', 'cookie', 'database', 'redis'] as const)('sessions in the %s store', (store) => {
  if (store === 'redis') requireRedis()

  it('are set and read by the client', async () => {
    const session = defineSession(data, { store })
    const auth = sessionAuth({ session }, ({ userId }) => ({ id: userId }))
    const routes = post('/', { use: { session, user: auth.user } }, ({ session, user }) =>
      session.data.cart.push(user.id),
    )
    await using client = await createTestClient({
      session,
      routes,
      overrides: store === 'redis' ? redisSettings() : {},
    })
    expect(await client.getSession()).toEqual({ cart: [] })
    await client.setSession({ cart: ['tea'] }, { userId: 7 })
    await client.post('/')
    expect(await client.getSession()).toEqual({ cart: ['tea', '7'] })
    await client.setSession({ theme: 'dark' })
    expect([(await client.post('/')).status, await client.getSession()]).toEqual([401, { cart: [], theme: 'dark' }])
    await expect(client.setSession({ crat: [] })).rejects.toThrow('has no "crat"')
    await expect(client.setSession({ cart: 1 })).rejects.toThrow('"cart"')
  })
})

it('acts as a user, under row scopes too', async () => {
  class Note extends UUIDBase('Note', { text: field.text(), ownerId: field.string() }) {}
  const auth = jwtAuth({}, ({ userId }) => ({ id: userId }))
  const scopes = [auth.scope(Note, (user) => ({ ownerId: user.id }))]
  await using client = await createTestClient({ models: [Note], routes: crud(Note), scopes })
  await client.factory(Note).create({ ownerId: 'ada' })
  const total = async (user?: unknown) => (await client.get('/notes', { user })).json().total ?? 'refused'
  expect(await total()).toBe('refused')
  client.actAs({ id: 'ada' })
  expect([await total(), await total({ id: 'bob' }), await total(null)]).toEqual([1, 0, 'refused'])
  await client.factory(Note).create({ ownerId: 'bob' })
  const count = provide(({ db }) => db.repository(Note).count())
  expect(await (await requestFactory(client).get()).resolve(count)).toBe(1)
  await expect(checkCrud(client, Note, '/notes')).rejects.toThrow('Note is under a row scope')
  expect(await checkCrud(client, Note, '/notes', { values: { ownerId: 'ada' } })).toHaveLength(6)
})

describe('requestFactory', () => {
  const requests = requestFactory()
  const hasRole: Guard = ({ request, route }) => {
    if (request.headers['x-role'] !== route.opt.role) throw new ForbiddenError()
  }

  it('makes a request of any method', async () => {
    const { request, route } = await requests.patch('/a/7', { route: '/a/:id', query: { q: 1 }, json: { b: 2 } })
    expect([request.method, request.params, request.query, request.body]).toEqual([
      'PATCH',
      { id: '7' },
      { q: '1' },
      { b: 2 },
    ])
    expect(route).toEqual({ method: 'PATCH', path: '/a/:id', opt: {} })
    expect((await requests.post('/', { form: { a: 'b' } })).request.body).toEqual({ a: 'b' })
    await expect(requests.get('/b', { route: '/a/:id' })).rejects.toThrow('does not match')
  })

  it('tests a guard against a route, or a copy with another opt', async () => {
    const route = get('/', { opt: { role: 'clerk' } }, () => 1)
    const headers = { 'x-role': 'clerk' }
    const copy = copyRoute(route, { opt: { role: 'admin' } })
    await expect((await requests.get('/', { headers, route })).check(hasRole)).resolves.toBeUndefined()
    const request = await requests.get('/', { headers, route: copy })
    await expect(request.check(hasRole)).rejects.toThrow(ForbiddenError)
    expect(() => hasRole(request)).toThrow(ForbiddenError)
  })

  it('makes a provider from the query, cookies, session and user', async () => {
    const session = defineSession(data)
    const auth = sessionAuth({ session }, () => ({ id: 'real' }))
    const ends: unknown[] = []
    const inputs = { query: z.object({ page: z.int() }), cookies: z.object({ taste: z.string() }) }
    const all = provide(
      { ...inputs, use: { session, user: auth.user } },
      ({ query, cookies, session, user, onClose }) => {
        onClose((outcome) => ends.push(outcome))
        return [query.page, cookies.taste, session.data.cart, user.id]
      },
    )
    const given = { query: { page: 2 }, cookies: { taste: 'oat' }, session: { cart: ['tea'] } }
    const request = await requests.post('/', { ...given, user: { id: 'ada' } })
    expect(await request.resolve(all)).toEqual([2, 'oat', ['tea'], 'ada'])
    await request.close()
    expect(ends).toEqual([{ failed: false }])
    await expect((await requests.get('/', given)).resolve(all)).rejects.toMatchObject({ status: 401 })
  })

  it('rolls back the writes of a guard that refuses', async () => {
    await using client = await createTestClient({ models })
    const guard: Guard = async ({ db }) => {
      await db.repository(Author).add({ name: 'Ada', email: 'ada@example.com' })
      throw new ForbiddenError()
    }
    await expect((await requestFactory(client).get()).check(guard)).rejects.toThrow(ForbiddenError)
    expect(await client.db.repository(Author).count()).toBe(0)
  })

  it('has the database of a client', async () => {
    await using client = await createTestClient({ models })
    await client.factory(Author).createMany(2)
    const request = await requestFactory(client).get()
    expect(await request.resolve(provide(({ db }) => db.repository(Author).count()))).toBe(2)
  })
})
