import type { FastifyRequest } from 'fastify'
import type { HelmetOptions } from 'helmet'

/** Where state is kept. By default it is on Redis if `REDIS_URL` is set, and otherwise in the process's memory. */
export type StoreName = 'memory' | 'redis'

/** How many requests one client may make to all the routes of a layer together. */
export interface RateLimitOptions {
  readonly max: number
  /** In milliseconds, from the client's first request. By default a minute. */
  readonly window?: number | undefined
  /** What a client is: by default its address, which also stands in where there is no user or the function gives nothing. */
  readonly by?: 'ip' | 'user' | ((request: FastifyRequest) => string | undefined) | undefined
  readonly store?: StoreName | undefined
}

/** How the responses of GET routes are kept. Guards run on every request, kept or not. */
export interface CacheOptions {
  /** How long a response is kept, in milliseconds. Writes do not shorten it. */
  readonly ttl: number
  /** Shares responses between all whom the guards let in. By default each client has its own. */
  readonly public?: boolean | undefined
  /** Headers that a public response depends on, besides those that the route declares. */
  readonly vary?: readonly string[] | undefined
  /** Headers that say nothing of who is asking, such as a proxy's trace id. Any other tells clients apart. */
  readonly ignoreHeaders?: readonly string[] | undefined
  readonly store?: StoreName | undefined
}

/** Which other sites' pages may call the app. */
export interface CorsOptions {
  /** Each a whole origin, as in `https://shop.example`, or a pattern that must match all of one. `'*'` is any. */
  readonly origins: '*' | readonly (string | RegExp)[]
  /** Lets those pages send cookies. */
  readonly credentials?: boolean | undefined
  /** By default GET, HEAD, POST, PUT, PATCH and DELETE. */
  readonly methods?: readonly string[] | undefined
  /** The headers that they may send: by default any. */
  readonly allowedHeaders?: readonly string[] | undefined
  /** The headers that they may read, besides Athanor's own. */
  readonly exposedHeaders?: readonly string[] | undefined
  /** How long a browser may keep the answer to a preflight, in seconds. By default 600. */
  readonly maxAge?: number | undefined
}

/** Which responses are compressed. */
export interface CompressionOptions {
  /** The smallest body to compress, in bytes. By default 1,024. */
  readonly threshold?: number | undefined
}

/** What stands around all of an app's routes. Each is off unless given. */
export interface EdgeOptions {
  /** Compresses responses with Brotli or gzip. */
  readonly compression?: boolean | CompressionOptions | undefined
  /** With `true`, any site's pages may call the app, without cookies. */
  readonly cors?: boolean | CorsOptions | undefined
  /** Helmet's headers, on every response. An object holds Helmet's options. */
  readonly securityHeaders?: boolean | Readonly<HelmetOptions> | undefined
}

export const edgeOptionNames: readonly string[] = ['compression', 'cors', 'securityHeaders']
