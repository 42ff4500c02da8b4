import { isDeepStrictEqual } from 'node:util'
import { camelCase } from 'change-case'
import { z } from 'zod'
import { JsonSchemas } from '../../dto/json-schema.js'
import { ConfigError } from '../../errors/index.js'
import type { CompiledRoute } from '../compile-route.js'
import type { ErrorFormat } from '../error-format.js'
import { pathParameter } from '../flatten-routes.js'
import { problemComponent, responsesOf } from './responses.js'
import { requestContent } from './route-content.js'

/** What the OpenAPI document says of the API as a whole, and where it is served. */
export interface OpenApiOptions {
  /** By default `/openapi.json`. */
  readonly path?: string
  /** Where the interactive page is served: by default `/docs`. With `false`, it is not. */
  readonly docs?: string | false
  readonly title?: string
  readonly version?: string
  readonly description?: string
  readonly servers?: readonly { readonly url: string; readonly description?: string }[]
}

/** Throws for the mistakes in set-up that making the document would find, at a small part of the cost. */
export function checkDescribable(allRoutes: readonly CompiledRoute[]): void {
  const routes = allRoutes.filter((route) => !route.hidden)
  operationIds(routes)
  securitySchemesOf(routes)
}

/** Describes the routes in OpenAPI 3.1. Keys whose value is undefined are left for JSON.stringify to drop. */
export function openApiDocument(
  allRoutes: readonly CompiledRoute[],
  options: OpenApiOptions,
  errors: ErrorFormat,
): object {
  const { title = 'API', version = '1.0.0', description, servers } = options
  const routes = allRoutes.filter((route) => !route.hidden)
  const schemas = new JsonSchemas()
  const ids = operationIds(routes)
  const paths: Record<string, Record<string, object>> = {}
  const firstOfPattern = new Map<string, CompiledRoute>()
  for (const route of routes) {
    // OpenAPI forbids two paths that differ only in their parameters' names, so the first route's names serve for all.
    const pattern = route.path.replace(pathParameter, '{}')
    const first = firstOfPattern.get(pattern) ?? route
    firstOfPattern.set(pattern, first)
    const path = first.path.replace(pathParameter, (_, name = '*') => `{${name}}`).replaceAll('::', ':')
    const { summary, description, deprecated, body } = route.route.options
    const parameters = parametersOf(route, first.paramNames, schemas)
    paths[path] ??= {}
    paths[path][route.method.toLowerCase()] = {
      operationId: ids.get(route),
      summary,
      description,
      deprecated,
      tags: route.tags,
      parameters: parameters.length > 0 ? parameters : undefined,
      requestBody: body && {
        required: !body._zod.optin,
        content: requestContent(route, schemas),
      },
      responses: responsesOf(route, errors, schemas),
      security: securityOf(route),
    }
  }
  return {
    openapi: '3.1.0',
    info: { title, version, description },
    servers,
    paths,
    components: {
      schemas: { ...schemas.components(), ...(errors.replaced ? {} : problemComponent) },
      securitySchemes: securitySchemesOf(routes),
    },
  }
}

function operationIds(routes: readonly CompiledRoute[]) {
  const owners = new Map<string, CompiledRoute>()
  for (const route of routes) {
    const id = route.route.options.operationId
    if (id === undefined) continue
    const other = owners.get(id)
    if (other) {
      throw new ConfigError(
        'duplicate_operation_id',
        `${route.label} and ${other.label} both have the operationId "${id}". Change one.`,
      )
    }
    owners.set(id, route)
  }
  for (const route of routes.filter(({ route }) => route.options.operationId === undefined)) {
    const fromPath = camelCase(
      route.label.replace(pathParameter, (_, name = 'rest') => ` by ${name} `),
      { mergeAmbiguousCharacters: true },
    )
    let id = route.route.traits.preferredId ?? fromPath
    for (let count = 1; owners.has(id); count++) id = count === 1 ? fromPath : `${fromPath}${count}`
    owners.set(id, route)
  }
  return new Map([...owners].map(([id, route]) => [route, id]))
}

interface Parameter {
  readonly name: string
  readonly in: string
  readonly [more: string]: unknown
}

const idOf = (location: string, name: string) => `${location} ${location === 'header' ? name.toLowerCase() : name}`

function parametersOf(route: CompiledRoute, pathNames: readonly string[], schemas: JsonSchemas) {
  const parameters = new Map<string, Parameter>()
  // The operators of one field share a schema, which is slow to describe.
  const described = new Map<z.ZodType, object>()
  for (const { location, shape } of route.inputs) {
    for (const [key, field] of Object.entries(shape)) {
      const name = location === 'path' ? pathNames[route.paramNames.indexOf(key)] : key
      if (name === undefined) continue
      const id = idOf(location, name)
      if (parameters.get(id)?.required) continue
      const schema = described.get(field) ?? schemas.of(field, 'input')
      described.set(field, schema)
      parameters.set(id, {
        name,
        in: location,
        required: location === 'path' || !field._zod.optin,
        description: z.globalRegistry.get(field)?.description,
        schema,
      })
    }
  }
  for (const parameter of route.additions.flatMap(({ document }) => document?.parameters ?? []) as Parameter[]) {
    const id = idOf(parameter.in, parameter.name)
    if (!parameters.has(id)) parameters.set(id, parameter)
  }
  const undeclared = pathNames.filter((name) => !parameters.has(`path ${name}`))
  return [
    ...undeclared.map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } })),
    ...parameters.values(),
  ]
}

/** A request must satisfy every feature, each by any one of its requirements. */
function securityOf({ additions }: CompiledRoute) {
  const demands = additions.flatMap(({ document }) => (document?.security?.length ? [document.security] : []))
  if (demands.length === 0) return undefined
  return demands.reduce((ways, more) => ways.flatMap((way) => more.map((other) => ({ ...way, ...other }))))
}

function securitySchemesOf(routes: readonly CompiledRoute[]) {
  const schemes = new Map<string, object>()
  for (const { additions, label } of routes) {
    for (const [name, scheme] of additions.flatMap(({ document }) => Object.entries(document?.securitySchemes ?? {}))) {
      if (!isDeepStrictEqual(schemes.get(name) ?? scheme, scheme)) {
        const message = `${label} uses a security scheme "${name}", and another scheme has that name. Rename one.`
        throw new ConfigError('duplicate_security_scheme', message)
      }
      schemes.set(name, scheme)
    }
  }
  return schemes.size > 0 ? Object.fromEntries(schemes) : undefined
}
