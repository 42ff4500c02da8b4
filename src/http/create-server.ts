import { maxHeaderSize } from 'node:http'
import { type FastifyInstance, type FastifyPluginAsync, type FastifyServerOptions, fastify } from 'fastify'
import { HttpError } from '../errors/index.js'
import { fromFastify } from './fastify-errors.js'
import type { RequestLog } from './request-log.js'
import { sendProblem } from './send-problem.js'

/** A Fastify instance that serves `routes`, logs each request, and answers every failure with problem details. */
export function createServer(
  routes: FastifyPluginAsync,
  requests: RequestLog,
  options: FastifyServerOptions = {},
): FastifyInstance {
  const { report } = requests
  const server = fastify({
    frameworkErrors: (error, request, reply) => sendProblem(fromFastify(error, request), reply, report),
    ...requests.serverOptions(options),
    // How long a parameter may be is for its schema to say.
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: maxHeaderSize, ...options.routerOptions },
  })
  requests.attach(server)
  server.setErrorHandler((error, request, reply) => sendProblem(fromFastify(error, request), reply, report))
  server.setNotFoundHandler(({ method, url }, reply) => {
    const [path] = url.split('?', 1)
    sendProblem(new HttpError(404, 'route_not_found', `No route answers ${method} ${path}.`), reply, report)
  })

  // Node closes only the connections that are idle when closing begins. One that is busy then would be kept alive
  // after its response, and hold up the close for over a minute.
  server.addHook('preClose', async () => {
    if (!server.server.listening) return
    const sweep = setInterval(() => server.server.closeIdleConnections(), 20).unref()
    server.server.once('close', () => clearInterval(sweep))
  })

  // A plugin with an onRoute hook sees only the routes added after it, so ours wait for the last moment.
  // Fastify has no hook for that moment, but listen and inject both pass through ready.
  const { ready } = server
  server.ready = ((...callback: Parameters<typeof ready>) => {
    server.ready = ready
    server.register(routes)
    return server.ready(...callback)
  }) as typeof ready
  return server
}
