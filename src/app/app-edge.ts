import type { FastifyReply } from 'fastify'
import { ConfigError } from '../errors/index.js'
import { compressResponses } from '../http/edge/compression.js'
import { allowOrigins } from '../http/edge/cors.js'
import type { EdgeOptions } from '../http/edge/options.js'
import { RateLimits } from '../http/edge/rate-limits.js'
import { ResponseCache } from '../http/edge/response-cache.js'
import { addSecurityHeaders } from '../http/edge/security-headers.js'
import type { StoreChoice } from '../http/edge/store-choice.js'
import type { RouteFeature } from '../http/route-feature.js'
import type { AppParts } from './app-parts.js'
import type { AppRedis } from './app-redis.js'

/** An option's value if it is switched on. */
function switchedOn<Name extends keyof EdgeOptions>(options: EdgeOptions, name: Name) {
  const value = options[name]
  if (value === undefined || value === false) return undefined
  if (value === true || (typeof value === 'object' && value !== null && !Array.isArray(value))) {
    return value as Exclude<EdgeOptions[Name], false | undefined>
  }
  throw new ConfigError('invalid_option', `The option "${name}" is not valid. Give true, false or an object.`)
}

/** What stands around the routes of one app: rate limits, the cache, CORS, security headers and compression. */
export class AppEdge {
  readonly #limits: RateLimits
  readonly #cache: ResponseCache
  readonly #headerSetters: ((reply: FastifyReply) => void)[] = []

  constructor(redis: AppRedis) {
    const chooseStore: StoreChoice = (feature, store = redis.configured ? 'redis' : 'memory') =>
      store === 'redis' ? redis.link(feature, { essential: false }) : undefined
    this.#limits = new RateLimits(chooseStore)
    this.#cache = new ResponseCache(chooseStore)
  }

  /** The route features that come before all others. */
  readonly first: readonly RouteFeature[] = [(route) => this.#limits.onArrival(route)]

  /** Those that must know the user. */
  readonly afterAuth: readonly RouteFeature[] = [
    (route) => this.#limits.onceSignedIn(route),
    (route, { inputs }) => this.#cache.forRoute(route, inputs),
  ]

  /** Fastify runs no hook for a URL that it cannot read, and the refusal still needs its headers. */
  readonly addHeaders = (reply: FastifyReply): void => {
    for (const set of this.#headerSetters) set(reply)
  }

  /** Call it before any route is added to Fastify. */
  install({ fastify }: AppParts, options: EdgeOptions): void {
    const securityHeaders = switchedOn(options, 'securityHeaders')
    const cors = switchedOn(options, 'cors')
    const compression = switchedOn(options, 'compression')
    // CORS answers a preflight from its hook, so it comes second.
    if (securityHeaders) this.#headerSetters.push(addSecurityHeaders(fastify, securityHeaders))
    if (cors) this.#headerSetters.push(allowOrigins(fastify, cors))
    if (compression) compressResponses(fastify, compression)
    this.#limits.load(fastify)
  }
}
