import { type FastifyReply, type FastifyRequest, fastify } from 'fastify'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { actAs } from '../http/auth/caller.js'
import type { LayerOptions, Method } from '../http/layer.js'
import { Route, type RouteOptions } from '../http/route.js'
import type { AnyTestClient } from './any-test-client.js'
import { injectionOf } from './injection.js'
import { contentNames, type RequestContent } from './request-options.js'
import { TestRequest } from './test-request.js'

/** What a request of `requestFactory` carries, and the route that it is for. */
export interface FactoryRequestOptions extends RequestContent, Pick<LayerOptions, 'opt' | 'providers'> {
  /** The data of its session. */
  readonly session?: object | undefined
  /** A route, or a pattern such as `/authors/:id`. It gives the path's parameters, and a route gives its `opt` too. */
  readonly route?: Route | string | undefined
}

type Make = (path?: string, options?: FactoryRequestOptions) => Promise<TestRequest>

/** Makes requests that reach no handler. Make one with `requestFactory`. */
export interface RequestFactory extends Readonly<Record<Lowercase<Method> | 'head' | 'options', Make>> {
  request(method: string, path?: string, options?: FactoryRequestOptions): Promise<TestRequest>
}

/** Fastify's own objects for a request, so that nothing about them is imitated. */
async function arrive(method: string, path: string, pattern: string | undefined, content: RequestContent) {
  const server = fastify({ routerOptions: { ignoreTrailingSlash: true } })
  let arrived: { request: FastifyRequest; reply: FastifyReply } | undefined
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, content.form ?? body))
  server.all(pattern ?? '*', (request, reply) => {
    if (pattern === undefined) request.params = {}
    arrived = { request, reply }
    reply.send()
  })
  const response = await server.inject(await injectionOf(method, path, content))
  if (arrived) return arrived
  const fault = response.statusCode === 404 ? `it does not match the route ${pattern}` : response.json().message
  throw new ConfigError('invalid_option', `The request ${method} ${path} cannot be made: ${fault}.`)
}

/** Makes requests to test a guard or a provider alone. Given a test client, they have its database and providers. */
export function requestFactory(client?: AnyTestClient): RequestFactory {
  async function request(given: string, path = '/', options: FactoryRequestOptions = {}) {
    const method = given.toUpperCase()
    checkOptionNames(`${method} ${path}`, options, [...contentNames, 'session', 'route', 'opt', 'providers'])
    const { route, session, user = client?.user } = options
    const pattern = route instanceof Route ? route.path || '/' : route
    const arrived = await arrive(method, path, pattern, options)
    if (user !== undefined) actAs(arrived.request, user ?? undefined)
    const own: RouteOptions = route instanceof Route ? route.options : {}
    const info = {
      // A GET route is what answers HEAD.
      method: (method === 'HEAD' ? 'GET' : method) as Method,
      path: pattern ?? path.replace(/\?.*/s, ''),
      opt: { ...own.opt, ...options.opt },
    }
    const providers = [...(own.providers ?? []), ...(options.providers ?? [])]
    return new TestRequest({ ...arrived, route: info, pattern, session, providers }, client)
  }
  const of =
    (method: string): Make =>
    (path, options) =>
      request(method, path, options)
  const reads = { get: of('GET'), head: of('HEAD'), options: of('OPTIONS') }
  return { request, ...reads, post: of('POST'), put: of('PUT'), patch: of('PATCH'), delete: of('DELETE') }
}
