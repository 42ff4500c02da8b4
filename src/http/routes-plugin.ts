import type { FastifyPluginAsync } from 'fastify'
import { HttpError } from '../errors/index.js'
import { unsupportedType } from './bodies/body-formats.js'
import { holdBackForms } from './bodies/form-body.js'
import { readJsonBodies } from './bodies/json-body.js'
import type { CompiledRoute } from './compile-route.js'
import { fromFastify } from './fastify-errors.js'
import { fastifyOptionsOf } from './route-feature.js'
import { type Serving, serveRoute } from './serve-route.js'

const unreadBodyCodes = ['malformed_json', 'unsupported_media_type', 'body_too_large']

/** The routes as a Fastify plugin. Its body parsers and error handling reach no other routes. */
export function routesPlugin(routes: readonly CompiledRoute[], serving: Serving): FastifyPluginAsync {
  return async (scope) => {
    readJsonBodies(scope)
    holdBackForms(scope)
    for (const route of routes) {
      const { bodyLimit, accepts, additions } = route
      const config: object = { accepts }
      const serve = serveRoute(route, serving)
      const guarded = route.method !== 'GET' && (route.guards.length > 0 || additions.some((each) => each.beforeGuards))
      scope.route({
        ...fastifyOptionsOf([...additions, { fastify: { config } }]),
        ...(bodyLimit && { bodyLimit }),
        method: route.method,
        url: route.path,
        handler: (request, reply) => serve(request, reply),
        errorHandler(thrown, request, reply) {
          const error =
            thrown?.code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE' ? unsupportedType(accepts) : fromFastify(thrown, request)
          // A client that the guards refuse learns nothing about its body.
          if (guarded && error instanceof HttpError && unreadBodyCodes.includes(error.code))
            serve(request, reply, error)
          else serving.errors.send(error, reply, route.errorHandling)
        },
      })
    }
  }
}
