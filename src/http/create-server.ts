import { maxHeaderSize } from 'node:http'
import {
  type FastifyInstance,
  type FastifyPluginAsync,
  type FastifyReply,
  type FastifyServerOptions,
  fastify,
} from 'fastify'
import { HttpError } from '../errors/index.js'
import { drainRefusedBodies } from './bodies/drain-body.js'
import type { ErrorResponder } from './error-responder.js'
import { fromFastify } from './fastify-errors.js'
import { closeConnectionsAsTheyIdle } from './idle-connections.js'
import type { RequestLog } from './log/request-log.js'

/** A Fastify instance that serves `routes`, logs each request, and answers every failure in the app's format. */
export function createServer(
  routes: FastifyPluginAsync,
  requests: RequestLog,
  errors: ErrorResponder,
  addHeaders: (reply: FastifyReply) => void,
  options: FastifyServerOptions = {},
): FastifyInstance {
  const server = fastify({
    frameworkErrors(error, request, reply) {
      addHeaders(reply)
      errors.send(fromFastify(error, request), reply)
    },
    // Node's own default, which Fastify turns off. Without it, a body could take forever to arrive.
    requestTimeout: 300_000,
    ...requests.serverOptions(options),
    // How long a parameter may be is for its schema to say.
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: maxHeaderSize, ...options.routerOptions },
  })
  requests.attach(server)
  server.setErrorHandler((error, request, reply) => errors.send(fromFastify(error, request), reply))
  server.setNotFoundHandler(({ method, originalUrl }, reply) => {
    const [path] = originalUrl.split('?', 1)
    errors.send(new HttpError(404, 'route_not_found', `No route answers ${method} ${path}.`), reply)
  })

  drainRefusedBodies(server)
  closeConnectionsAsTheyIdle(server)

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
