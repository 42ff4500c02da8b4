import { ConflictError, controller, createApp, get, offsetPaging, type Provider, provide } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from './serve.js'

const constant = (text: string) => provide(() => text)
const showing = (path: string, value: Provider) => get(path, { use: { value } }, ({ value }) => value)

describe('values', () => {
  it('makes a value once for each request, however many use it', async () => {
    let made = 0
    const base = provide(async () => ++made)
    const double = provide({ use: { base } }, ({ base }) => base * 2)
    const api = await serve({ routes: [get('/', { use: { double, base } }, ({ base, double }) => [base, double])] })
    expect([(await api.get('/')).body, (await api.get('/')).body]).toEqual([
      [1, 2],
      [2, 4],
    ])
  })

  it('keeps the values of concurrent requests apart', async () => {
    const slow = provide({ query: z.object({ n: z.int() }) }, async ({ query }) => {
      await new Promise((resolve) => setTimeout(resolve, 20 - query.n))
      return query.n
    })
    const api = await serve({ routes: [showing('/', slow)] })
    const numbers = Array.from({ length: 20 }, (_, n) => n)
    expect(await Promise.all(numbers.map(async (n) => (await api.get(`/?n=${n}`)).body))).toEqual(numbers)
  })

  it('makes an app-wide value once, at start-up', async () => {
    let made = 0
    const shared = provide({ scope: 'app' }, async () => ++made)
    const api = await serve({ routes: [showing('/a', shared), showing('/b', shared)] })
    expect(made).toBe(1)
    expect([(await api.get('/a')).body, (await api.get('/b')).body]).toEqual([1, 1])
  })

  it('gives each app its own app-wide value', async () => {
    let made = 0
    const routes = [
      showing(
        '/',
        provide({ scope: 'app' }, () => ++made),
      ),
    ]
    const [first, second] = [await serve({ routes }), await serve({ routes })]
    expect([(await first.get('/')).body, (await second.get('/')).body]).toEqual([1, 2])
  })

  it("validates a provider's inputs with the handler's, before making any value", async () => {
    let made = 0
    const tenant = provide({ params: z.object({ tenant: z.int() }) }, () => ++made)
    const api = await serve({
      routes: [get('/:tenant', { use: { tenant }, query: z.object({ q: z.string() }) }, () => 1)],
    })
    expect((await api.get('/x')).body.errors.map(({ path }: { path: string }) => path)).toEqual(['q', 'tenant'])
    expect(made).toBe(0)
  })

  it("does not count a provider's parameters as unknown to a strict query", async () => {
    const api = await serve({
      routes: [get('/', { use: { paging: offsetPaging }, query: z.strictObject({}) }, ({ paging }) => paging)],
    })
    expect((await api.get('/?currentPage=3&pageSize=20')).body).toEqual({ limit: 20, offset: 40 })
    expect((await api.get('/?page=3')).status).toBe(400)
  })
})

describe('replacement', () => {
  const name = constant('original')
  const greeting = provide({ use: { name } }, ({ name }) => `hello ${name}`)
  const by = (text: string) => ({ providers: [name.replacedBy(constant(text))] })

  it('lets the innermost layer win, for other providers too', async () => {
    const own = get('/route', { ...by('route'), use: { greeting } }, ({ greeting }) => greeting)
    const api = await serve({
      ...by('app'),
      routes: [showing('/app', greeting), controller('', by('controller'), [showing('/controller', greeting), own])],
    })
    for (const layer of ['app', 'controller', 'route']) expect((await api.get(`/${layer}`)).body).toBe(`hello ${layer}`)
  })

  it('holds for the whole route when it is given in use', async () => {
    const use = { greeting, name: name.replacedBy(constant('use')) }
    const api = await serve({ routes: [get('/', { use }, ({ name, greeting }) => [name, greeting])] })
    expect((await api.get('/')).body).toEqual(['use', 'hello use'])
  })

  it('gives a replacement that uses its original what the outer layers would give', async () => {
    const loud = { providers: [name.replacedBy(provide({ use: { name } }, ({ name }) => `${name}!`))] }
    const louder = { providers: [name.replacedBy(provide({ use: { name } }, ({ name }) => `${name}?`))] }
    const api = await serve({
      routes: [
        controller('/a', loud, [showing('/', greeting)]),
        controller('/b', by('outer'), [controller('', loud, [controller('', louder, [showing('/', name)])])]),
      ],
    })
    expect([(await api.get('/a')).body, (await api.get('/b')).body]).toEqual(['hello original!', 'outer!?'])
  })

  it('replaces a replacement', async () => {
    const second = constant('second')
    const api = await serve({
      providers: [second.replacedBy(constant('third'))],
      routes: [controller('', { providers: [name.replacedBy(second)] }, [showing('/', name)])],
    })
    expect((await api.get('/')).body).toBe('third')
  })

  it('makes an app-wide value again where what it uses is replaced', async () => {
    const region = provide({ scope: 'app' }, () => 'eu')
    const client = provide({ scope: 'app', use: { region } }, ({ region }) => `client ${region}`)
    const providers = [region.replacedBy(provide({ scope: 'app' }, () => 'us'))]
    const api = await serve({
      routes: [showing('/a', client), controller('/b', { providers }, [showing('/', client)])],
    })
    expect([(await api.get('/a')).body, (await api.get('/b')).body]).toEqual(['client eu', 'client us'])
  })

  it('fails at start-up on a cycle, and spells it out', () => {
    const providers = [name.replacedBy(provide({ use: { greeting } }, ({ greeting }) => greeting))]
    expect(() => createApp({ providers, routes: [get('/', { use: { greeting } }, () => 1)] })).toThrow(
      /GET \/: its providers form a cycle \(greeting -> name.* -> greeting\)/,
    )
  })

  it('fails at start-up when two providers replace each other', () => {
    const other = constant('other')
    const providers = [name.replacedBy(other), other.replacedBy(name)]
    expect(() => createApp({ providers, routes: [showing('/', name)] })).toThrow(/cycle/)
  })
})

describe('clean-up', () => {
  function tracked(events: string[], name: string, use = {}) {
    return provide({ use }, ({ onClose }) => onClose(async ({ failed }) => events.push(`${name} ${failed}`)))
  }

  it('runs latest first, and is told of a failure', async () => {
    const events: string[] = []
    const outer = tracked(events, 'outer', { inner: tracked(events, 'inner') })
    const failing = get('/bad', { use: { outer } }, () => Promise.reject(new ConflictError()))
    const api = await serve({ routes: [showing('/good', outer), failing] })
    await api.get('/good')
    await api.get('/bad')
    expect(events).toEqual(['outer false', 'inner false', 'outer true', 'inner true'])
  })

  it('runs when a later provider fails', async () => {
    const events: string[] = []
    const broken = provide({ use: { first: tracked(events, 'first') } }, () => Promise.reject(new ConflictError()))
    await (await serve({ routes: [showing('/', broken)] })).get('/')
    expect(events).toEqual(['first true'])
  })

  it('reports a clean-up that fails, and changes nothing else', async () => {
    const events: string[] = []
    const broken = provide({ use: { first: tracked(events, 'first') } }, ({ onClose }) =>
      onClose(() => Promise.reject(new Error('stuck'))),
    )
    const api = await serve({ routes: [showing('/', broken)] })
    expect((await api.get('/')).status).toBe(200)
    expect([events, api.logged()]).toEqual([['first false'], expect.stringContaining('stuck')])
  })

  it('runs for an app-wide value when the app closes', async () => {
    let closed = 0
    const api = await serve({
      routes: [
        showing(
          '/',
          provide({ scope: 'app' }, ({ onClose }) => onClose(() => closed++)),
        ),
      ],
    })
    await api.get('/')
    expect(closed).toBe(0)
    await Promise.all([api.app.close(), api.app.close()])
    expect(closed).toBe(1)
  })
})

it.each([
  [
    'provider_scope',
    () =>
      showing(
        '/',
        provide({ scope: 'app', use: { each: constant('') } }, () => 1),
      ),
  ],
  ['invalid_provider', () => get('/', { use: { db: constant('') } }, () => 1)],
  ['invalid_provider', () => showing('/', (() => 1) as never)],
  ['invalid_provider', () => get('/', { providers: [constant('') as never] }, () => 1)],
])('fails at start-up with %s: %s', (code, route) => {
  expect(() => createApp({ routes: [route()] })).toThrow(expect.objectContaining({ code }))
})
