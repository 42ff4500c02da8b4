import { z } from 'zod'
import { ConfigError } from '../../errors/index.js'
import { UserProvider } from '../auth/authentication.js'
import { callerOf, hasUser } from '../auth/caller.js'
import { providersOf } from '../auth/route-providers.js'
import type { Exchange } from '../exchange.js'
import { type FlatRoute, innermost } from '../flatten-routes.js'
import type { PendingReply } from '../reply.js'
import type { RequestInput } from '../request-input.js'
import type { RouteAddition } from '../route-feature.js'
import { SessionProvider } from '../sessions/define-session.js'
import { CacheKey } from './cache-key.js'
import { checkedOptions } from './check-options.js'
import { memoryStore, type ResponseStore, redisStore } from './response-store.js'
import type { StoreChoice } from './store-choice.js'

/** An entry is this as a line of JSON, and then the body. */
interface Head {
  readonly headers: NonNullable<PendingReply['headers']>
  readonly isText: boolean
  readonly keptAt: number
}

/** A request that found nothing kept, and the headers that its response had by then. */
interface Miss {
  readonly name: string
  readonly earlier: Head['headers']
}

const maxEntryBytes = 1024 * 1024

const document = {
  responseHeaders: {
    'X-Cache': { description: 'Whether the response was a kept one', schema: { enum: ['hit', 'miss'] } },
  },
}

function read(label: string, given: unknown) {
  const schema = z.object({
    ttl: z.int().min(1),
    public: z.boolean().default(false),
    vary: z.array(z.string()).default([]),
    ignoreHeaders: z.array(z.string()).default([]),
    store: z.enum(['memory', 'redis']).optional(),
  })
  return checkedOptions(`The option "cache" of ${label}`, schema, given)
}

/** A guard may know the user, since it runs for every request and adds nothing to the response. */
function checkIsImpersonal(route: FlatRoute) {
  const used = providersOf(route, Object.values(route.use))
  if (!used.some((provider) => provider instanceof UserProvider || provider instanceof SessionProvider)) return
  throw new ConfigError(
    'invalid_route',
    `${route.label} has a public cache, and its handler uses the user or the session, so one client's response would ` +
      'reach others. Give the route cache: false, or a cache without "public".',
  )
}

const itemsOf = (header: string | readonly string[] | undefined) =>
  header === undefined
    ? []
    : String(header)
        .trim()
        .split(/\s*,\s*/)

/** Gives nothing for a response that must not be used again. */
function entryOf({ code, headers = {}, payload }: PendingReply, { earlier }: Miss, key: CacheKey) {
  if (code !== 200 || payload === undefined || headers['set-cookie']) return undefined
  const forbidding = key.isPublic ? /no-store|no-cache|private/i : /no-store|no-cache/i
  if (forbidding.test(String(headers['cache-control']))) return undefined
  if (itemsOf(headers.vary).some((name) => name === '*' || !key.holds(name.toLowerCase()))) return undefined
  // What came before the handler is set anew for each request, and may be about its user.
  const own = Object.entries(headers).filter(([name, value]) => earlier[name] !== value)
  const head: Head = { headers: Object.fromEntries(own), isText: typeof payload === 'string', keptAt: Date.now() }
  const start = `${JSON.stringify(head)}\n`
  const size = Buffer.byteLength(start) + Buffer.byteLength(payload)
  if (size > maxEntryBytes) return undefined
  // A slice of Node's shared pool would keep the whole of that alive.
  const entry = Buffer.allocUnsafeSlow(size)
  entry.set(Buffer.from(payload), entry.write(start))
  return entry
}

function answerFrom(entry: Buffer, exchange: Exchange) {
  const { request, reply } = exchange
  const end = entry.indexOf('\n')
  const { headers, isText, keptAt }: Head = JSON.parse(entry.toString('utf8', 0, end))
  const age = String(Math.max(Math.floor((Date.now() - keptAt) / 1000), 0))
  reply.headers = { ...reply.headers, ...headers, 'x-cache': 'hit', age }
  const opaque = (tag: string) => tag.replace(/^W\//, '')
  const held = itemsOf(request.headers['if-none-match']).map(opaque)
  const isHeld = headers.etag !== undefined && (held.includes('*') || held.includes(opaque(String(headers.etag))))
  reply.code = isHeld ? 304 : 200
  if (!isHeld) reply.payload = isText ? entry.toString('utf8', end + 1) : entry.subarray(end + 1)
  exchange.answered = true
}

/** The kept responses of one app. */
export class ResponseCache {
  #memory: ResponseStore | undefined

  constructor(private readonly chooseStore: StoreChoice) {}

  forRoute(route: FlatRoute, inputs: readonly RequestInput[]): RouteAddition | undefined {
    const { label } = route
    const given = innermost(route, 'cache')
    if (given === undefined || given === false) return undefined
    if (route.method !== 'GET') {
      if (!route.route.options.cache) return undefined
      throw new ConfigError('invalid_route', `${label} has the option "cache", which is for GET routes. Remove it.`)
    }
    const options = read(label, given)
    if (options.public) checkIsImpersonal(route)
    const store = this.#storeOn(this.chooseStore('the cache', options.store))
    const missed = new WeakMap<Exchange, Miss>()
    let key: CacheKey | undefined
    return {
      afterGuards: async (exchange) => {
        key ??= new CacheKey(label, inputs, options)
        const name = key.of(exchange.request)
        const entry = await store.get(name)
        if (entry) answerFrom(entry, exchange)
        else missed.set(exchange, { name, earlier: { ...exchange.reply.headers } })
      },
      afterCommit: async (exchange) => {
        const miss = missed.get(exchange)
        if (!miss || !key) return
        const isPersonal = callerOf(exchange.request).scoped && hasUser(exchange.request)
        const entry = key.isPublic && isPersonal ? undefined : entryOf(exchange.reply, miss, key)
        exchange.reply.header('x-cache', 'miss')
        if (entry) await store.set(miss.name, entry, options.ttl)
      },
      document,
    }
  }

  #storeOn(redis: ReturnType<StoreChoice>) {
    if (redis) return redisStore(redis)
    this.#memory ??= memoryStore()
    return this.#memory
  }
}
