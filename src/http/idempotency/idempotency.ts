import type { FastifyRequest } from 'fastify'
import { ConfigError, DuplicateKeyError, HttpError, RetryableError, ValidationError } from '../../errors/index.js'
import { callerId, callerOf } from '../auth/caller.js'
import type { Exchange } from '../exchange.js'
import type { RequestInput } from '../request-input.js'
import type { RouteAddition, RouteDocument } from '../route-feature.js'
import type { KeyStore } from './key-store.js'
import { keyDigest, requestDigest } from './request-digest.js'
import { Turns } from './turns.js'

/** How the routes with `idempotent: true` keep their keys. */
export interface IdempotencyOptions {
  /** How long a key is remembered, in milliseconds: by default 24 hours. */
  readonly ttl?: number
  /** Names the user of a request, for an app that signs them in with guards of its own. It runs after the guards. */
  readonly user?: (request: FastifyRequest) => string | undefined
}

const longestWait = 10_000
const wellFormed = /^[\x20-\x7e]{1,255}$/

const document: RouteDocument = {
  parameters: [
    {
      name: 'Idempotency-Key',
      in: 'header',
      required: false,
      description: 'A random value, such as a UUID. A repeat of the request with it gets the first response',
      schema: { type: 'string', minLength: 1, maxLength: 255 },
    },
  ],
  responses: [400, 409, 422],
  responseHeaders: {
    'Idempotent-Replayed': { description: 'Present on a stored response', schema: { type: 'string', enum: ['true'] } },
  },
}

function keyIn(header: string | string[]): string {
  // The IETF's draft puts the key in quotes, and most clients do not.
  const key = String(header).replace(/^"(.*)"$/, '$1')
  if (wellFormed.test(key)) return key
  const message = 'Expected 1 to 255 printable ASCII characters, such as a UUID'
  throw new ValidationError([{ in: 'header', path: 'idempotency-key', message }])
}

function inProgress() {
  const message = 'A request with this Idempotency-Key is still running. Send it again shortly.'
  return new HttpError(409, 'idempotency_key_in_use', message, { headers: { 'retry-after': '1' } })
}

/** Answers a repeated request with its first response. */
export class Idempotency {
  readonly #turns = new Turns()
  /** The key of each request that is the first with it. */
  readonly #claims = new WeakMap<Exchange, string>()

  constructor(
    private readonly store: KeyStore,
    private readonly user: IdempotencyOptions['user'],
  ) {}

  additionFor(label: string, inputs: readonly RequestInput[]): RouteAddition {
    return {
      document,
      transactional: true,
      afterGuards: (exchange) => {
        const header = exchange.request.headers['idempotency-key']
        return header === undefined || exchange.bodyError
          ? undefined
          : this.#claimOrReplay(exchange, keyIn(header), inputs)
      },
      beforeCommit: (exchange) => {
        const id = this.#claims.get(exchange)
        return id === undefined || exchange.reply.code >= 400 ? undefined : this.#save(id, exchange, label)
      },
    }
  }

  #userOf(request: FastifyRequest): unknown[] {
    const [known, named] = [callerId(request), this.user?.(request)]
    if (named !== undefined && typeof named !== 'string') {
      throw new ConfigError(
        'invalid_idempotency',
        'idempotency.user must return a string or undefined, with no promise.',
      )
    }
    if ((known ?? named) !== undefined) return [known, named]
    // Where nothing names the user, a session or credentials at least keep their holders apart.
    return [known, named, callerOf(request).session?.key, request.headers.authorization]
  }

  async #claimOrReplay(exchange: Exchange, key: string, inputs: readonly RequestInput[]) {
    const { request, reply } = exchange
    const id = keyDigest(this.#userOf(request), key)
    if (!(await this.#turns.take(id, exchange, longestWait))) throw inProgress()
    const digest = await requestDigest(request, inputs, key, id)
    const stored = await this.store.claim(id, digest).catch((error) => {
      throw error instanceof RetryableError || error instanceof DuplicateKeyError ? inProgress() : error
    })
    if (!stored) return void this.#claims.set(exchange, id)
    if (stored.request !== digest) {
      const message = 'This Idempotency-Key was used for another request. Give each request a key of its own.'
      throw new HttpError(422, 'idempotency_key_reused', message)
    }
    reply.code = stored.status
    reply.headers = { ...stored.headers, ...reply.headers, 'idempotent-replayed': 'true' }
    reply.payload = stored.body ?? undefined
    exchange.answered = true
  }

  #save(id: string, { reply }: Exchange, label: string) {
    if (reply.stream) {
      throw new ConfigError(
        'invalid_idempotency',
        `${label} streams its response, which cannot be stored for a repeat. Give the route idempotent: false.`,
      )
    }
    const { 'set-cookie': _, ...headers } = reply.headers ?? {}
    const body = typeof reply.payload === 'string' ? Buffer.from(reply.payload) : (reply.payload ?? null)
    return this.store.save(id, { status: reply.code, headers, body })
  }
}
