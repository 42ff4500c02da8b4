import { controller, ForbiddenError, type Guard, get, post, provide, UnauthorizedError } from 'athanor'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from './serve.js'

const signedIn: Guard = ({ request }) => {
  if (!request.headers.authorization)
    throw new UnauthorizedError(undefined, { headers: { 'WWW-Authenticate': 'Bearer' } })
}

it('runs guards outermost first, each after the last has finished', async () => {
  const ran: string[] = []
  const slowly = (name: string) => async () => {
    await new Promise(setImmediate)
    ran.push(name)
  }
  const route = get('/', { guards: [() => void ran.push('route')] }, () => ran)
  const inner = controller('/b', { guards: [() => void ran.push('inner')] }, [route])
  const api = await serve({
    guards: [slowly('app')],
    routes: [controller('/a', { guards: [slowly('outer')] }, [inner])],
  })
  expect((await api.get('/a/b')).body).toEqual(['app', 'outer', 'inner', 'route'])
})

it.each([
  ['an invalid body', '{"n":"x"}', 'application/json', 400],
  ['malformed JSON', '{', 'application/json', 400],
  ['U+0000', '{"n":1,"x":"\\u0000"}', 'application/json', 400],
  ['another content type', 'n=1', 'text/plain', 415],
])('asks for a sign-in before it complains of %s', async (_, payload, type, status) => {
  const api = await serve({ routes: [post('/', { guards: [signedIn], body: z.object({ n: z.int() }) }, () => 1)] })
  expect(await api.postRaw('/', payload, type)).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': 'Bearer' },
    body: { code: 'unauthorized' },
  })
  const headers = { authorization: 'x', 'content-type': type }
  expect((await api.send({ method: 'POST', url: '/', payload, headers })).status).toBe(status)
})

it("shows a guard the route, with its layers' opt merged", async () => {
  const seen: unknown[] = []
  const api = await serve({
    guards: [({ route }) => void seen.push(route)],
    opt: { role: 'user', area: 'shop' },
    routes: [controller('/a', [get('/:id', { opt: { role: 'admin' } }, () => 1)])],
  })
  await api.get('/a/1')
  expect(seen).toEqual([{ method: 'GET', path: '/a/:id', opt: { role: 'admin', area: 'shop' } }])
})

it('takes a provider as a guard, and makes its value once', async () => {
  let made = 0
  const user = provide({ headers: z.object({ 'x-user': z.string() }) }, ({ headers }) => {
    made++
    if (headers['x-user'] !== 'ada') throw new ForbiddenError()
    return headers['x-user']
  })
  const api = await serve({
    routes: [post('/', { guards: [user], use: { user }, body: z.int() }, ({ user }) => [user, made])],
  })
  expect((await api.post('/', 1, { 'x-user': 'ada' })).body).toEqual(['ada', 1])
  expect((await api.post('/', 'bad', { 'x-user': 'eve' })).status).toBe(403)
})

it.each([
  ['function', (async () => false) as never],
  ['provider', provide(() => false)],
])('refuses the request when a guard that is a %s gives false', async (_, guard) => {
  const api = await serve({ routes: [get('/', { guards: [guard] }, () => 1)] })
  expect((await api.get('/')).status).toBe(403)
})
