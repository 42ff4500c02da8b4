import type { FastifyRequest } from 'fastify'
import type { Provider, Replacement } from '../providers/provider.js'
import type { Database } from '../repository/database.js'
import type { CacheOptions, RateLimitOptions } from './edge/options.js'
import type { ErrorHandler } from './error-responder.js'
import type { RouteHooks } from './route-hooks.js'

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

/** A route as a guard sees it. */
export interface RouteInfo {
  readonly method: Method
  /** The whole pattern, such as `/authors/:id`. */
  readonly path: string
  /** The `opt` of every layer, merged key by key. The innermost wins. */
  readonly opt: Readonly<Record<string, unknown>>
}

/** What a guard is given. The body has not been validated yet. */
export interface GuardContext {
  readonly request: FastifyRequest
  readonly route: RouteInfo
  readonly db: Database
}

/** Refuses a request by throwing. A provider can serve as one, and the handler can then `use` its value. */
export type Guard = ((context: GuardContext) => void | Promise<void>) | Provider

/** What the app, a controller and a route can each say about the routes inside them. */
export interface LayerOptions {
  /** They add up across layers, and run outermost first, before the body is validated. */
  readonly guards?: readonly Guard[] | undefined
  /** They add up across layers, and run outermost first. */
  readonly hooks?: RouteHooks | undefined
  /** Answers errors in a way of its own. The innermost is asked first. */
  readonly errorHandler?: ErrorHandler | undefined
  /** The most bytes that a body may have, files included. By default 1 MiB. The innermost wins. */
  readonly bodyLimit?: number | undefined
  /** The milliseconds after which a request is rolled back and answered 503. The innermost wins, and `false` is no limit. */
  readonly timeout?: number | false | undefined
  /** Replacements, each made by `provider.replacedBy(other)`. The innermost wins. */
  readonly providers?: readonly Replacement[] | undefined
  /** Free-form values for guards to read. */
  readonly opt?: Readonly<Record<string, unknown>> | undefined
  /** Groups routes in the OpenAPI document. The innermost list wins. */
  readonly tags?: readonly string[] | undefined
  /** One count for all the routes inside. Limits add up across layers, and `false` lifts those further out. */
  readonly rateLimit?: RateLimitOptions | false | undefined
  /** Keeps the responses of the GET routes inside. The innermost wins. */
  readonly cache?: CacheOptions | false | undefined
  /** Makes the routes inside, other than GET, honour `Idempotency-Key`. The innermost wins. */
  readonly idempotent?: boolean | undefined
  /** Leaves the routes out of the OpenAPI document. */
  readonly hidden?: boolean | undefined
}

export const layerOptionNames: readonly string[] = [
  'guards',
  'hooks',
  'errorHandler',
  'bodyLimit',
  'timeout',
  'providers',
  'opt',
  'tags',
  'hidden',
  'idempotent',
  'rateLimit',
  'cache',
]
