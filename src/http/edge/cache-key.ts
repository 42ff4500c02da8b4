import { createHash } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import { callerId, callerOf, hasUser } from '../auth/caller.js'
import type { RequestInput } from '../request-input.js'

/** They differ between one client's requests, and no app takes them for credentials. */
const neutralHeaders = [
  ...['connection', 'keep-alive', 'content-length', 'accept-encoding', 'cache-control', 'pragma', 'priority'],
  ...['if-none-match', 'if-modified-since', 'referer', 'via', 'x-forwarded-for', 'x-request-id', 'x-request-start'],
  ...['x-correlation-id', 'traceparent', 'tracestate', 'baggage', 'sentry-trace', 'x-amzn-trace-id', 'x-amz-cf-id'],
  ...['x-cloud-trace-context', 'cf-ray', 'b3', 'x-b3-traceid', 'x-b3-spanid', 'x-b3-parentspanid'],
]

interface KeyRules {
  readonly public: boolean
  readonly vary: readonly string[]
  readonly ignoreHeaders: readonly string[]
}

/** Tells apart the requests of one route that may earn different responses. */
export class CacheKey {
  readonly isPublic: boolean
  readonly #named: readonly string[]
  readonly #ignored: ReadonlySet<string>

  constructor(
    private readonly label: string,
    inputs: readonly RequestInput[],
    rules: KeyRules,
  ) {
    const declared = inputs.flatMap(({ location, shape }) =>
      location === 'header' ? Object.keys(shape) : location === 'cookie' ? ['cookie'] : [],
    )
    this.#named = [...declared, ...rules.vary].map((name) => name.toLowerCase())
    const ignored = [...neutralHeaders, ...rules.ignoreHeaders.map((name) => name.toLowerCase())]
    this.#ignored = new Set(ignored)
    this.isPublic = rules.public
  }

  /** Whether a request's header is part of its key. */
  holds(header: string): boolean {
    return this.#named.includes(header) || !(this.isPublic || this.#ignored.has(header))
  }

  of(request: FastifyRequest): string {
    // A guard may take any header for a credential without declaring it, so a private key holds them all.
    const headers = Object.keys(request.headers)
      .filter((name) => this.holds(name))
      .sort()
      .map((name) => [name, request.headers[name]])
    // What a row scope shows to guests is not what it shows to a user.
    const client = this.isPublic ? [hasUser(request)] : [callerId(request), callerOf(request).session?.key, request.ip]
    const parts = [this.label, request.protocol, request.host, request.originalUrl, headers, client]
    return createHash('sha256').update(JSON.stringify(parts)).digest('base64url')
  }
}
