import { STATUS_CODES } from 'node:http'
import { camelCase } from 'change-case'
import { z } from 'zod'
import { JsonSchemas } from '../dto/json-schema.js'
import { ConfigError } from '../errors/index.js'
import type { CompiledRoute } from './compile-route.js'
import { pathParameter } from './flatten-routes.js'
import { problemMediaType } from './problem.js'
import { carriesBody } from './reply.js'

/** What the OpenAPI document says of the API as a whole, and where it is served. */
export interface OpenApiOptions {
  /** By default `/openapi.json`. */
  readonly path?: string
  readonly title?: string
  readonly version?: string
  readonly description?: string
  readonly servers?: readonly { readonly url: string; readonly description?: string }[]
}

const text = { type: 'string' }
const problemSchema = {
  type: 'object',
  description: 'Problem details, after RFC 9457. Tell causes apart by `code`.',
  required: ['type', 'title', 'status', 'code', 'detail'],
  properties: {
    type: text,
    title: text,
    status: { type: 'integer' },
    code: text,
    detail: text,
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['path', 'message'],
        properties: { in: { ...text, enum: ['body', 'query', 'path', 'header', 'cookie'] }, path: text, message: text },
      },
    },
    fields: { type: 'array', items: text },
  },
}

// The dot keeps the name apart from those of users' models, one of which may well be Problem.
const problemName = 'athanor.Problem'
const problemContent = { [problemMediaType]: { schema: { $ref: `#/components/schemas/${problemName}` } } }

/** Describes the routes in OpenAPI 3.1. Keys whose value is undefined are left for JSON.stringify to drop. */
export function openApiDocument(allRoutes: readonly CompiledRoute[], options: OpenApiOptions): object {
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
        content: { 'application/json': { schema: schemas.of(body, 'input') } },
      },
      responses: responsesOf(route, schemas),
    }
  }
  return {
    openapi: '3.1.0',
    info: { title, version, description },
    servers,
    paths,
    components: { schemas: { ...schemas.components(), [problemName]: problemSchema } },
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

function parametersOf(route: CompiledRoute, pathNames: readonly string[], schemas: JsonSchemas) {
  const parameters = new Map<string, { name: string; in: string; required: boolean; [more: string]: unknown }>()
  // The operators of one field share a schema, which is slow to describe.
  const described = new Map<z.ZodType, object>()
  for (const { location, shape } of route.inputs) {
    for (const [key, field] of Object.entries(shape)) {
      const name = location === 'path' ? pathNames[route.paramNames.indexOf(key)] : key
      if (name === undefined) continue
      const id = `${location} ${location === 'header' ? name.toLowerCase() : name}`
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
  const undeclared = pathNames.filter((name) => !parameters.has(`path ${name}`))
  return [...undeclared.map((name) => ({ name, in: 'path', required: true, schema: text })), ...parameters.values()]
}

function responsesOf({ route: { options }, status, inputs, guards, paramNames }: CompiledRoute, schemas: JsonSchemas) {
  const errors = [
    ...(inputs.length > 0 || paramNames.length > 0 ? [400] : []),
    ...(guards.length > 0 ? [401, 403] : []),
    ...(paramNames.length > 0 ? [404] : []),
    ...(options.body ? [413, 415] : []),
    ...(options.errors ?? []),
  ]
  const describe = (code: number, content?: object) => ({
    description: STATUS_CODES[code] ?? `Status ${code}`,
    content,
  })
  const json = () => ({
    'application/json': { schema: options.response ? schemas.of(options.response, 'output') : {} },
  })
  return {
    ...Object.fromEntries(errors.map((code) => [code, describe(code, problemContent)])),
    [status]: describe(status, carriesBody(status) ? json() : undefined),
    default: { description: 'Any other error', content: problemContent },
  }
}
