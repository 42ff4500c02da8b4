import type { FastifyRequest } from 'fastify'
import { checkOptionForms, checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { serveDocsPage } from '../http/openapi/docs-page.js'
import { checkDescribable, type OpenApiOptions, openApiDocument } from '../http/openapi/document.js'
import { jsonType } from '../http/send-reply.js'
import { type AppParts, isTaken, requireFreePath } from './app-parts.js'

export function serveOpenApi(parts: AppParts, options: OpenApiOptions | false = {}): void {
  if (!options) return
  checkOptionNames('The option "openapi"', options, ['path', 'docs', 'title', 'version', 'description', 'servers'])
  checkOptionForms('openapi', options, {
    title: 'text',
    version: 'text',
    description: 'text',
    servers: 'a list of objects',
  })
  const { path = '/openapi.json' } = options
  requireFreePath(parts, path, 'openapi')
  checkDescribable(parts.routes)
  // Made on first use: it would be a third of the start-up of an app with many models.
  let document: string | undefined
  parts.fastify.get(path, (request, reply) => {
    document ??= JSON.stringify(openApiDocument(parts.routes, options, parts.errorFormat))
    const url = options.servers ? undefined : mountPrefixOf(request)
    reply.type(jsonType).send(url ? `${document.slice(0, -1)},"servers":${JSON.stringify([{ url }])}}` : document)
  })
  serveDocs(parts, options, path)
}

/** What a host app took off the front of the URL. It may hold parameters, so only a request can tell. */
function mountPrefixOf({ originalUrl, url }: FastifyRequest) {
  const prefix = originalUrl.endsWith(url) ? originalUrl.slice(0, -url.length) : ''
  return /^(\/[^/\\{}]+)+$/.test(prefix) ? prefix : undefined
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
