import { createHash } from 'node:crypto'
import type { RateLimitPluginOptions } from '@fastify/rate-limit'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { UnavailableError } from '../../errors/index.js'
import type { RedisLink } from '../redis-link.js'

/** Where a client stands in its window, with the present request counted. */
export interface Standing {
  readonly max: number
  readonly remaining: number
  readonly ttlInSeconds: number
  readonly isExceeded: boolean
}

type Count = (request: FastifyRequest) => Promise<Standing>

/** The clients that one limit remembers in memory. Past it, the one that has been quiet longest starts afresh. */
const maxClients = 50_000

/** Counts the requests under one limit. While Redis is down, each process counts for itself. */
export class RequestCounter {
  readonly #clients = new WeakMap<FastifyRequest, string | undefined>()
  #local!: Count
  #shared: Count | undefined

  constructor(
    private readonly name: string,
    private readonly max: number,
    private readonly timeWindow: number,
    private readonly redis: RedisLink | undefined,
  ) {}

  async load(fastify: FastifyInstance): Promise<void> {
    this.#local = await this.#build(fastify, { cache: maxClients })
    if (!this.redis) return
    // With the window in the key, a shorter one takes effect as soon as it is deployed.
    const nameSpace = `rate:${this.name}:${this.timeWindow}:`
    this.#shared = await this.#build(fastify, { redis: await this.redis.client(), nameSpace })
  }

  /** With no `client`, the request is counted under its address. */
  async count(request: FastifyRequest, client: string | undefined): Promise<Standing> {
    this.#clients.set(request, client)
    const shared = this.#shared
    try {
      if (shared && this.redis) return await this.redis.run(() => shared(request))
    } catch (error) {
      if (!(error instanceof UnavailableError)) throw error
    }
    return this.#local(request)
  }

  async #build(fastify: FastifyInstance, store: RateLimitPluginOptions) {
    const { default: plugin, normalizeIP } = await import('@fastify/rate-limit')
    const keyGenerator = (request: FastifyRequest) => {
      const client = this.#clients.get(request)
      // A name may be a secret, or very long. So may an address that a proxy passed on. A closed socket has none.
      const name = client === undefined ? `address ${normalizeIP(request.ip ?? '')}` : `named ${client}`
      return createHash('sha256').update(name).digest('base64url')
    }
    let count: unknown
    // A scope of its own keeps the plugin's decorators and store apart from those of other limits.
    await fastify.register(async (scope) => {
      await scope.register(plugin, {
        global: false,
        max: this.max,
        timeWindow: this.timeWindow,
        keyGenerator,
        ...store,
      })
      count = scope.createRateLimit()
    })
    // Its other kind of result is for an allow list, and there is none.
    return count as Count
  }
}
