import { type OpenApiOptions, openApiDocument } from '../http/openapi.js'
import { jsonType } from '../http/serve-route.js'
import { type AppParts, requireFreePath } from './app-parts.js'

export function serveOpenApi(parts: AppParts, options: OpenApiOptions | false = {}): void {
  if (!options) return
  const { path = '/openapi.json' } = options
  requireFreePath(parts, path, 'openapi')
  const document = JSON.stringify(openApiDocument(parts.routes, options))
  parts.fastify.get(path, (_, reply) => void reply.type(jsonType).send(document))
}
