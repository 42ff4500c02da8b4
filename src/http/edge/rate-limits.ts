import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { HttpError } from '../../errors/index.js'
import { callerId } from '../auth/caller.js'
import type { FlatRoute } from '../flatten-routes.js'
import type { LayerOptions } from '../layer.js'
import type { RouteAddition } from '../route-feature.js'
import { checkedOptions } from './check-options.js'
import type { RateLimitOptions } from './options.js'
import { RequestCounter, type Standing } from './request-counter.js'
import type { StoreChoice } from './store-choice.js'

interface Limit {
  readonly by: NonNullable<RateLimitOptions['by']>
  readonly counter: RequestCounter
}

const count = (description: string) => ({ description, schema: { type: 'integer' } })

const document = {
  responses: [429],
  responseHeaders: {
    'RateLimit-Limit': count('The requests allowed in a window'),
    'RateLimit-Remaining': count('The requests left in this window'),
    'RateLimit-Reset': count('The seconds until it ends'),
  },
}

function read(owner: string, given: unknown) {
  const named = z.custom<Limit['by']>(
    (by) => by === 'ip' || by === 'user' || typeof by === 'function',
    'Give "ip", "user" or a function',
  )
  const schema = z.object({
    max: z.int().min(1),
    window: z.int().min(1).default(60_000),
    by: named.default('ip'),
    store: z.enum(['memory', 'redis']).optional(),
  })
  return checkedOptions(owner, schema, given)
}

/** Tells the client of the limit that it is nearest to, and refuses it past one. */
function enforce({ max, remaining, ttlInSeconds, isExceeded }: Standing, reply: FastifyReply) {
  const seconds = Math.max(ttlInSeconds, 1)
  if (isExceeded || remaining < Number(reply.getHeader('ratelimit-remaining') ?? Number.POSITIVE_INFINITY)) {
    reply.headers({ 'ratelimit-limit': max, 'ratelimit-remaining': remaining, 'ratelimit-reset': seconds })
  }
  if (!isExceeded) return
  const headers = { 'retry-after': String(seconds) }
  throw new HttpError(429, 'too_many_requests', `Too many requests. Try again in ${seconds} s.`, { headers })
}

/** The rate limits of one app: one for each layer that sets `rateLimit`, shared by the routes inside it. */
export class RateLimits {
  readonly #limits: Limit[] = []
  readonly #ofLayer = new Map<LayerOptions, Limit>()
  readonly #replies = new WeakMap<FastifyRequest, FastifyReply>()

  constructor(private readonly chooseStore: StoreChoice) {}

  /** The limits that need no user. They refuse before the body is read. */
  onArrival(route: FlatRoute): RouteAddition | undefined {
    const limits = this.#limitsOf(route, false)
    if (limits.length === 0) return undefined
    const onRequest = async (request: FastifyRequest, reply: FastifyReply) => {
      for (const { by, counter } of limits) {
        enforce(await counter.count(request, typeof by === 'function' ? by(request) : undefined), reply)
      }
    }
    return { fastify: { onRequest }, document }
  }

  /** The limits for each user. They refuse once the user is known, and before the guards. */
  onceSignedIn(route: FlatRoute): RouteAddition | undefined {
    const limits = this.#limitsOf(route, true)
    if (limits.length === 0) return undefined
    return {
      fastify: { onRequest: async (request, reply) => void this.#replies.set(request, reply) },
      beforeGuards: async ({ request }) => {
        const reply = this.#replies.get(request) as FastifyReply
        for (const { counter } of limits) enforce(await counter.count(request, callerId(request)), reply)
      },
      document,
    }
  }

  /** Call it once every route has been seen. */
  load(fastify: FastifyInstance): void {
    for (const { counter } of this.#limits) fastify.register((scope) => counter.load(scope))
  }

  #limitsOf({ layers, label }: FlatRoute, byUser: boolean) {
    const lifted = layers.findLastIndex(({ rateLimit }) => rateLimit === false)
    return layers.flatMap((layer, depth) => {
      const { rateLimit } = layer
      if (depth <= lifted || rateLimit === undefined || rateLimit === false) return []
      if ((rateLimit?.by === 'user') !== byUser) return []
      // Two routes may be given one object of options, and still each has its own count.
      if (depth === layers.length - 1) return [this.#add(label, label, rateLimit)]
      // Every process must come to the same name, so a controller goes by its first route.
      const [name, place] = depth === 0 ? ['app', 'the app'] : [`${depth} ${label}`, `a controller of ${label}`]
      const limit = this.#ofLayer.get(layer) ?? this.#add(name, place, rateLimit)
      this.#ofLayer.set(layer, limit)
      return [limit]
    })
  }

  #add(name: string, place: string, given: RateLimitOptions) {
    const { max, window, by, store } = read(`The option "rateLimit" of ${place}`, given)
    const limit = { by, counter: new RequestCounter(name, max, window, this.chooseStore('rate limits', store)) }
    this.#limits.push(limit)
    return limit
  }
}
