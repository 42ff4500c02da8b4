import { ConfigError } from '../errors/index.js'
import { serveDocsPage } from '../http/edge/docs-page.js'
import { type OpenApiOptions, openApiDocument } from '../http/openapi.js'
import { jsonType } from '../http/send-reply.js'
import { checkOptionNames } from '../providers/check-option-names.js'
import { type AppParts, isTaken, requireFreePath } from './app-parts.js'

export function serveOpenApi(parts: AppParts, options: OpenApiOptions | false = {}): void {
  if (!options) return
  checkOptionNames('The option "openapi"', options, ['path', 'docs', 'title', 'version', 'description', 'servers'])
  const { path = '/openapi.json' } = options
  requireFreePath(parts, path, 'openapi')
  const document = JSON.stringify(openApiDocument(parts.routes, options, parts.errorFormat))
  parts.fastify.get(path, (_, reply) => void reply.type(jsonType).send(document))
  serveDocs(parts, options, path)
}

function serveDocs(parts: AppParts, { docs, title = 'API', servers = [] }: OpenApiOptions, documentPath: string) {
  if (docs === false) return
  const path = docs ?? '/docs'
  if (typeof path !== 'string' || !/^\/[^?#:*\s]*$/.test(path)) {
    throw new ConfigError('invalid_route', 'The option openapi.docs must be a path that starts with "/", or false.')
  }
  const taken = isTaken(parts, path) || path === documentPath
  if (taken && docs !== undefined) {
    throw new ConfigError('duplicate_route', `GET ${path} is taken. Move the page with openapi: { docs }.`)
  }
  if (taken) return
  // By start-up, it is known whether the app has put a page of its own there through Fastify.
  parts.fastify.register(async (scope) => {
    if (docs === undefined && scope.hasRoute({ method: 'GET', url: path })) return
    serveDocsPage(scope, { path, documentPath, title, servers: servers.map(({ url }) => url) })
  })
}
