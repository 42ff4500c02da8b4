import type { FastifyInstance, FastifyReply } from 'fastify'
import { z } from 'zod'
import { ConfigError } from '../../errors/index.js'
import { checkedOptions } from './check-options.js'
import type { CorsOptions } from './options.js'

const owner = 'The option "cors"'

const ownHeaders = [
  ...['etag', 'location', 'content-disposition', 'retry-after', 'www-authenticate', 'x-request-id'],
  ...['ratelimit-limit', 'ratelimit-remaining', 'ratelimit-reset', 'x-cache', 'age', 'idempotent-replayed'],
]

function read(given: true | CorsOptions) {
  const names = z.array(z.string().regex(/^[\w-]+$/, 'Give one name in each item'))
  const schema = z.object({
    origins: z.union([z.literal('*'), z.array(z.union([z.string(), z.instanceof(RegExp)]))], 'Give a list, or "*"'),
    credentials: z.boolean().default(false),
    methods: names.default(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE']),
    allowedHeaders: names.optional(),
    exposedHeaders: names.default([]),
    maxAge: z.int().min(0).default(600),
  })
  return checkedOptions(owner, schema, given === true ? { origins: '*' } : given)
}

/** Whether a browser's `Origin` is one of those listed. */
function originMatcher(origins: readonly (string | RegExp)[]): (origin: string | undefined) => boolean {
  const tests = origins.map((each) => {
    if (each instanceof RegExp) {
      // Left open, /shop\.example/ would let in shop.example.evil.test.
      const whole = new RegExp(`^(?:${each.source})$`, each.flags.replace(/[gmy]/g, ''))
      return (origin: string) => whole.test(origin)
    }
    const url = URL.canParse(each) ? new URL(each) : undefined
    if (!url?.host || each.includes('*') || each !== `${url.protocol}//${url.host}`) {
      throw new ConfigError(
        'invalid_option',
        `${owner} lists "${each}", which no browser sends. Give a scheme and host with no path, as in ` +
          `https://shop.example, or a RegExp. For any site, write origins: '*'.`,
      )
    }
    return (origin: string) => origin === each
  })
  return (origin) => origin !== undefined && tests.some((test) => test(origin))
}

/** Adds the plugin, and gives what sets the same headers on a reply that no hook sees. */
export function allowOrigins(fastify: FastifyInstance, given: true | CorsOptions): (reply: FastifyReply) => void {
  const { origins, credentials, methods, allowedHeaders, maxAge, ...rest } = read(given)
  if (origins === '*' && credentials) {
    throw new ConfigError('invalid_option', `${owner} would let any site act as a signed-in user. List the origins.`)
  }
  const allows = origins === '*' ? undefined : originMatcher(origins)
  const exposedHeaders = [...ownHeaders, ...rest.exposedHeaders].join(', ')
  fastify.register(import('@fastify/cors'), {
    // A list, even of one, makes the plugin answer each origin by name.
    origin: allows ? (origin, answer) => answer(null, [allows(origin)]) : '*',
    credentials,
    methods,
    exposedHeaders,
    maxAge,
    ...(allowedHeaders && { allowedHeaders }),
    // Its refusal would be plain text, and an OPTIONS request that is no preflight does no harm.
    strictPreflight: false,
  })
  return (reply) => {
    const { origin } = reply.request.headers
    if (allows) reply.header('vary', 'Origin')
    if (allows && !allows(origin)) return
    reply.header('access-control-allow-origin', allows ? origin : '*')
    reply.header('access-control-expose-headers', exposedHeaders)
    if (credentials) reply.header('access-control-allow-credentials', 'true')
  }
}
