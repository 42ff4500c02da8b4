import type { FastifyRequest } from 'fastify'
import type { z } from 'zod'
import type { Serializable } from '../dto/serializer.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import type { ModelInfo } from '../model/model-info.js'
import type { ParameterSchema, Parsed, Provider, Replacement, Values } from '../providers/provider.js'
import type { Database } from '../repository/database.js'
import type { Jobs } from '../repository/job-queue.js'
import type { BodyFormat } from './bodies/body-formats.js'
import { type LayerOptions, layerOptionNames, type Method } from './layer.js'
import type { Redirect, Reply } from './reply.js'
import type { RouteDocument } from './route-feature.js'
import type { ServerEvent } from './streams/server-events.js'
import type { Content } from './take-result.js'

type Uses = Record<string, Provider | Replacement>
type MediaTypes = string | readonly string[]

/** What a route reads, needs and answers. */
export interface RouteOptions<
  Params = ParameterSchema | undefined,
  Query = ParameterSchema | undefined,
  Headers = ParameterSchema | undefined,
  Body = z.ZodType | undefined,
  Response = z.ZodType | undefined,
  Use = Uses,
  Cookies = ParameterSchema | undefined,
  Produces = MediaTypes | undefined,
  Events = z.ZodType | undefined,
> extends LayerOptions {
  /** A `z.object()` for the path's parameters. Their text is converted to what it expects, as a query's is. */
  readonly params?: Params
  /** Parameters that it does not name are ignored, unless it is a `z.strictObject()`. */
  readonly query?: Query
  /** Names match in any letter case. */
  readonly headers?: Headers
  readonly cookies?: Cookies
  /** Any Zod schema, such as a write DTO. The handler gets its output. */
  readonly body?: Body
  /** How the body may be sent. By default as JSON only, or as a multipart form only where it has a `z.file()`. */
  readonly accepts?: readonly BodyFormat[] | undefined
  /** What the handler returns is cut down to this shape, but not validated. */
  readonly response?: Response
  /** The media type of a handler that returns text, bytes or a stream, and not JSON. Of a list, the first is the default. */
  readonly produces?: Produces
  /** The schema of each event's data, for a handler that gives server-sent events. */
  readonly events?: Events
  /** Providers whose values the handler gets, by name. A replacement here holds for the whole route. */
  readonly use?: Use
  /** The status of a success: by default 201 for POST, 204 for a DELETE with no `response`, and otherwise 200. */
  readonly status?: number | undefined
  /** Statuses of success or redirection that the handler may set instead, for the OpenAPI document. */
  readonly otherStatuses?: readonly number[] | undefined
  /** Describes the headers that the handler sets, by name, for the OpenAPI document. */
  readonly responseHeaders?: Readonly<Record<string, string>> | undefined
  /** Statuses that the handler throws, for the OpenAPI document. Those of validation and guards are known. */
  readonly errors?: readonly number[] | undefined
  readonly operationId?: string | undefined
  readonly summary?: string | undefined
  readonly description?: string | undefined
  readonly deprecated?: boolean | undefined
}

/** What only generated routes can say of themselves. */
export interface RouteTraits {
  /** The handler makes one repository call and runs no other code, so that call needs no transaction around it. */
  readonly singleCall?: boolean
  /** `body` only describes the body. The handler picks the schema to validate it with. */
  readonly validatesOwnBody?: boolean
  /** The operation id, unless another route has it. */
  readonly preferredId?: string
  /** The model that the handler is sure to read, or with any method but GET to write, under the row scopes. */
  readonly reaches?: ModelInfo | undefined
  /** The models whose rows the body may name by their keys. */
  readonly refersTo?: readonly ModelInfo[] | undefined
  /** What the OpenAPI document says beyond the options. */
  readonly document?: RouteDocument
}

/** A method, a path and a handler. Make one with `get`, `post`, `put`, `patch` or `del`. */
export class Route {
  declare readonly '~route': true
  readonly method: Method
  readonly path: string
  /** @internal */
  readonly options: RouteOptions
  /** @internal */
  readonly handler: (context: never) => unknown
  /** @internal */
  readonly traits: RouteTraits

  /** @internal */
  constructor(
    method: Method,
    path: string,
    options: RouteOptions,
    handler: Route['handler'],
    traits: RouteTraits = {},
  ) {
    this.method = method
    this.path = path
    this.options = options
    this.handler = handler
    this.traits = traits
  }
}

/** What every handler is given, besides its validated inputs and its providers' values. */
export interface HandlerContext {
  /** Its calls join the request's transaction. */
  readonly db: Database
  /** What it enqueues exists only if the request commits. */
  readonly jobs: Jobs
  readonly request: FastifyRequest
  /** Sets the status, headers and cookies. The body is what the handler returns. */
  readonly reply: Reply
  /** Aborted at the route's `timeout`, when the client hangs up, and when shutdown ends a stream of events. */
  readonly signal: AbortSignal
}

type NameAtStart<Text> = Text extends `${infer Name}${'/' | '.' | '-' | '('}${string}` ? NameAtStart<Name> : Text
type ParamNames<Path> = Path extends `${string}:${infer Rest}`
  ? (Rest extends `${infer Name}/${string}` ? NameAtStart<Name> : NameAtStart<Rest>) | ParamNames<Rest>
  : never
type ParamsOf<Path, Schema> = {
  readonly params: Schema extends z.ZodType
    ? z.output<Schema>
    : { readonly [Name in ParamNames<Path> & string]: string }
}
type Answer<Body> = Body | Redirect | PromiseLike<Body | Redirect>
type Result<Response, Produces, Events> = Response extends z.ZodType
  ? Answer<Serializable<Response>>
  : Events extends z.ZodType
    ? Answer<AsyncIterable<ServerEvent<Serializable<Events>>>>
    : Produces extends MediaTypes
      ? Answer<Content>
      : unknown

/** Declares a route of one method. */
export interface RouteBuilder {
  <Path extends string>(path: Path, handler: (context: HandlerContext & ParamsOf<Path, undefined>) => unknown): Route
  <
    Path extends string,
    Params extends ParameterSchema | undefined = undefined,
    Query extends ParameterSchema | undefined = undefined,
    Headers extends ParameterSchema | undefined = undefined,
    Body extends z.ZodType | undefined = undefined,
    Response extends z.ZodType | undefined = undefined,
    Use extends Uses = Record<never, never>,
    Cookies extends ParameterSchema | undefined = undefined,
    Produces extends MediaTypes | undefined = undefined,
    Events extends z.ZodType | undefined = undefined,
  >(
    path: Path,
    options: RouteOptions<Params, Query, Headers, Body, Response, Use, Cookies, Produces, Events>,
    handler: NoInfer<
      (
        context: HandlerContext &
          ParamsOf<Path, Params> &
          Parsed<'query', Query> &
          Parsed<'headers', Headers> &
          Parsed<'cookies', Cookies> &
          Parsed<'body', Body> &
          Values<Use>,
      ) => Result<Response, Produces, Events>
    >,
  ): Route
}

const optionNames = [
  ...['params', 'query', 'headers', 'cookies', 'body', 'accepts', 'use'],
  ...['response', 'produces', 'events', 'status', 'otherStatuses', 'responseHeaders', 'errors'],
  ...['operationId', 'summary', 'description', 'deprecated'],
  ...layerOptionNames,
]

function builderFor(method: Method): RouteBuilder {
  return (path: string, second: RouteOptions | Route['handler'], third?: Route['handler']) => {
    const [options, handler]: [RouteOptions, unknown] = typeof second === 'function' ? [{}, second] : [second, third]
    const owner = `${method} ${path}`
    if (typeof handler !== 'function') {
      throw new ConfigError('invalid_route', `${owner} has no handler. Give a function as the last argument.`)
    }
    checkOptionNames(owner, options, optionNames)
    if (method === 'GET' && options.body) {
      throw new ConfigError('invalid_route', `${owner} declares a body, which GET does not carry. Use query, or POST.`)
    }
    return new Route(method, path, options, handler as Route['handler'])
  }
}

/** Declares a GET route. It answers HEAD too. */
export const get: RouteBuilder = builderFor('GET')
/** Declares a POST route, which answers 201. */
export const post: RouteBuilder = builderFor('POST')
/** Declares a PUT route. */
export const put: RouteBuilder = builderFor('PUT')
/** Declares a PATCH route. */
export const patch: RouteBuilder = builderFor('PATCH')
/** Declares a DELETE route, which answers 204. It is also exported as `delete`. */
export const del: RouteBuilder = builderFor('DELETE')
