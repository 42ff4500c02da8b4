import { type AppOptions, createApp, ForbiddenError, get } from 'athanor'
import { fastify } from 'fastify'
import { expect, it, onTestFinished } from 'vitest'

function appWith(options: AppOptions) {
  const app = createApp({ database: 'sqlite::memory:', ...options })
  onTestFinished(app.close)
  return app.fastify
}

it.each([
  [{}, '/docs'],
  [{}, '/docs/?q=/'],
  [{ docs: '/help/api', path: '/v1/spec.json' }, '/help/api'],
  [{ docs: '/' }, '/'],
])('with %j, serves %s and all that it refers to, past the guards', async (openapi, url) => {
  const server = appWith({ openapi, guards: [() => Promise.reject(new ForbiddenError())] })
  const { body } = await server.inject(url)
  const resolved = (name: string) =>
    [...body.matchAll(new RegExp(`(?:${name})="(.*?)"`, 'g'))].map(
      ([, link = '']) => new URL(link, `http://app.test${url}`).pathname,
    )
  const responses = await Promise.all(resolved('src|href|source').map((path) => server.inject(path)))
  expect([resolved('root'), responses.map(({ statusCode }) => statusCode)]).toEqual([['/'], [200, 200, 200, 200]])
})

it.each([[{ docs: false }], [false]] as const)('serves no page with openapi: %j', async (openapi) => {
  const server = appWith({ openapi })
  expect([(await server.inject('/docs')).statusCode, (await server.inject('/docs/swagger-ui.css')).statusCode]).toEqual(
    [404, 404],
  )
})

it("gives way to the app's own /docs, unless it was asked for there", async () => {
  const routes = [get('/docs', () => 1)]
  const server = appWith({})
  server.get('/docs', async () => 2)
  expect([(await appWith({ routes }).inject('/docs')).body, (await server.inject('/docs')).body]).toEqual(['1', '2'])
  expect(() => appWith({ routes, openapi: { docs: '/docs' } })).toThrow(/GET \/docs is taken/)
})

it('keeps the title as text, and lets the page reach the listed servers', async () => {
  const openapi = { title: '</title><b>', servers: [{ url: 'https://api.example/v1' }] }
  const { body, headers } = await appWith({ openapi, securityHeaders: true }).inject('/docs')
  expect(body).not.toContain('<b>')
  expect(headers['content-security-policy']).toContain("connect-src 'self' https://api.example;")
})

it('does not send a file again to a browser that has it', async () => {
  const server = appWith({})
  const url = '/docs/swagger-ui.css'
  const { etag } = (await server.inject(url)).headers
  expect((await server.inject({ url, headers: { 'if-none-match': etag } })).statusCode).toBe(304)
})

it('names the prefix of a mounted app as its server, and serves the page under it', async () => {
  const host = fastify().register(createApp({ database: 'sqlite::memory:' }).plugin, { prefix: '/shops/:shop' })
  onTestFinished(() => host.close())
  expect((await host.inject('/shops/7/openapi.json')).json().servers).toEqual([{ url: '/shops/7' }])
  expect((await host.inject('/shops/7/docs')).body).toContain('src="./docs/swagger-ui-bundle.js"')
  expect((await host.inject('/shops/7/docs/swagger-ui.css')).statusCode).toBe(200)
})
