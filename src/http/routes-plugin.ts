import type { FastifyPluginAsync } from 'fastify'
import type { Engine } from '../database/engine.js'
import { HttpError } from '../errors/index.js'
import type { CompiledRoute } from './compile-route.js'
import { fromFastify } from './fastify-errors.js'
import { readJsonBodies } from './json-body.js'
import { fastifyOptionsOf } from './route-feature.js'
import { type Reporter, sendProblem } from './send-problem.js'
import { serveRoute, type UnitsUnderWay } from './serve-route.js'

const unreadBodyCodes = ['malformed_json', 'unsupported_media_type', 'body_too_large']

/** The routes as a Fastify plugin. Its body parser and error handling reach no other routes. */
export function routesPlugin(
  routes: readonly CompiledRoute[],
  engine: Engine,
  report: Reporter,
  underWay: UnitsUnderWay,
): FastifyPluginAsync {
  return async (scope) => {
    readJsonBodies(scope)
    for (const route of routes) {
      const serve = serveRoute(route, engine, report, underWay)
      scope.route({
        ...fastifyOptionsOf(route.additions),
        method: route.method,
        url: route.path,
        handler: (request, reply) => serve(request, reply),
        errorHandler(thrown, request, reply) {
          const error = fromFastify(thrown, request)
          const bodyUnread = error instanceof HttpError && unreadBodyCodes.includes(error.code)
          // A client that the guards refuse learns nothing about its body.
          if (bodyUnread && route.guards.length > 0 && route.method !== 'GET') serve(request, reply, error)
          else sendProblem(error, reply, report)
        },
      })
    }
  }
}
