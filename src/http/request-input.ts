import type { FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { ConfigError, type ValidationIssue } from '../errors/index.js'
import { isStorable } from '../model/values/text.js'
import { badText } from './check-text.js'
import { coercionFor } from './coercion.js'
import { cookiesOf } from './cookies.js'
import { isDeferred } from './deferred-schema.js'
import type { FlatRoute } from './flatten-routes.js'
import { issuesOf, type Validated, validatorFor } from './validator.js'

export type ParameterLocation = 'path' | 'query' | 'header' | 'cookie'

/** One schema's view of one part of a request. */
export interface RequestInput {
  readonly location: ParameterLocation | 'body'
  /** The parameters that it declares; none for a body. */
  readonly shape: Readonly<Record<string, z.ZodType>>
  read(request: FastifyRequest): Validated | Promise<Validated>
  issues(error: z.ZodError): ValidationIssue[]
}

type Texts = Record<string, string | string[] | undefined>

const sources: Readonly<Record<ParameterLocation, (request: FastifyRequest) => unknown>> = {
  path: (request) => request.params,
  query: (request) => request.query,
  header: (request) => request.headers,
  cookie: cookiesOf,
}

/** Arrays of text whose one value is a comma-separated list, as `name[in]=a,b` is. */
export const commaSeparated = new WeakSet<z.ZodType>()

export function bodyInput(schema: z.ZodType): RequestInput {
  const validate = validatorFor(schema)
  return {
    location: 'body',
    shape: {},
    read: (request) => validate(request.body),
    issues: (error) => issuesOf(error, 'body', () => 'Unknown field'),
  }
}

function objectOf(schema: z.core.$ZodType): z.core.$ZodObjectDef | undefined {
  const definition = (schema as Partial<z.core.$ZodTypes>)._zod?.def
  if (definition?.type === 'pipe') return objectOf(definition.in)
  if (definition?.type === 'readonly') return objectOf(definition.innerType)
  return definition?.type === 'object' ? definition : undefined
}

function deferredInput(location: ParameterLocation, make: () => RequestInput): RequestInput {
  let made: RequestInput | undefined
  const input = () => (made ??= make())
  return {
    location,
    get shape() {
      return input().shape
    },
    read: (request) => input().read(request),
    issues: (error) => input().issues(error),
  }
}

const nameOf = (location: ParameterLocation, key: string) => (location === 'header' ? key.toLowerCase() : key)

/** `inputs` holds all those of the route, and is complete before the first request. */
export function parameterInput(
  location: ParameterLocation,
  schema: z.ZodType,
  route: FlatRoute,
  inputs: readonly RequestInput[],
): RequestInput {
  if (isDeferred(schema)) return deferredInput(location, () => parameterInput(location, schema.unwrap(), route, inputs))
  const object = objectOf(schema)
  if (!object) {
    throw new ConfigError(
      'invalid_route',
      `${route.label}: the schema of its ${location} parameters must be a z.object().`,
    )
  }
  const shape = object.shape as Record<string, z.ZodType>
  const parameters = new Map(
    Object.entries(shape).map(([key, field]) => {
      if (location === 'path' && !route.paramNames.includes(key) && !field._zod.optin) {
        throw new ConfigError(
          'invalid_route',
          `${route.label} reads the parameter "${key}". Add ":${key}" to its path.`,
        )
      }
      const splitting = location === 'header' ? 'always' : commaSeparated.has(field) ? 'single' : 'safe'
      return [nameOf(location, key), { key, coerce: coercionFor(field, splitting) }]
    }),
  )
  // Every request has headers, cookies and path parameters that a schema does not name, so only a query can be strict.
  const seesUnknown =
    object.catchall !== undefined && (location === 'query' || object.catchall._zod.def.type !== 'never')
  const textsOf = sources[location]
  const validate = validatorFor(schema)
  let names: ReadonlySet<string> | undefined
  const declared = () => {
    names ??= new Set(
      inputs
        .flatMap((each) => (each.location === location ? Object.keys(each.shape) : []))
        .map((key) => nameOf(location, key)),
    )
    return names
  }

  return {
    location,
    shape,
    read(request) {
      const texts = textsOf(request) as Texts
      const input: Record<string, unknown> = {}
      for (const name in texts) {
        const text = texts[name]
        const parameter = parameters.get(name)
        if (text === undefined) continue
        if (location === 'cookie' && (parameter || seesUnknown) && !isStorable(String(text)))
          throw badText(location, name)
        if (parameter) input[parameter.key] = parameter.coerce ? parameter.coerce(text) : text
        else if (seesUnknown && !declared().has(name)) {
          // Plain assignment would take "__proto__" for the prototype.
          Object.defineProperty(input, name, { value: text, enumerable: true })
        }
      }
      return validate(input)
    },
    issues: (error) => issuesOf(error, location, (key) => describeUnknown(key, [...declared()])),
  }
}

const stem = (name: string) => name.split('[', 1)[0]

function describeUnknown(key: string, declared: string[]) {
  const kin = declared.filter((name) => stem(name) === stem(key))
  const valid = kin.length > 0 ? kin : [...new Set(declared.map(stem))]
  return valid.length > 0 ? `Unknown parameter. Use: ${valid.join(', ')}` : 'Unknown parameter. This route takes none'
}
