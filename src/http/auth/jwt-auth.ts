import { randomBytes } from 'node:crypto'
import { z } from 'zod'
import { checkOptionNames, optionCheck } from '../../errors/check-options.js'
import { ConfigError } from '../../errors/index.js'
import { log } from '../../log/log.js'
import { type Provider, type ProviderContext, provide } from '../../providers/provider.js'
import { Authentication, type UserIn } from './authentication.js'
import { callerOf } from './caller.js'
import {
  createJwtCodec,
  type JwtCodec,
  type JwtKeys,
  type JwtRules,
  type JwtSigner,
  jwtAlgorithms,
  type StandardClaims,
} from './jwt-codec.js'
import { checkedTtl, httpToken } from './option-checks.js'

/** How tokens are sent, checked and signed. */
export interface JwtAuthOptions<Schema = z.ZodType<object>> {
  /** The name of its security scheme in the OpenAPI document. By default `jwt`. */
  readonly name?: string | undefined
  /** The word before the token in the `Authorization` header. By default `Bearer`. */
  readonly scheme?: string | undefined
  /** The only algorithm that is accepted, whatever a token says. By default `HS256`. */
  readonly algorithm?: (typeof jwtAlgorithms)[number] | undefined
  /** An app-wide provider of the keys. By default they are the secrets in `JWT_SECRET`, of which the first signs. */
  readonly keys?: Provider<JwtKeys> | undefined
  /** Where `JWT_SECRET` is not set, signs with a random secret that lasts as long as the app, and warns. For development. */
  readonly temporarySecret?: boolean | undefined
  /** How long a new token lasts, in milliseconds. By default an hour. */
  readonly ttl?: number | undefined
  /** The `iss` that tokens are given, and must have. */
  readonly issuer?: string | undefined
  /** The `aud` that tokens are given, and must have. */
  readonly audience?: string | undefined
  /** By how many milliseconds the signer's clock may differ. By default none. */
  readonly clockTolerance?: number | undefined
  /** A Zod object for claims of your own. A token that fails it is not valid. */
  readonly claims?: Schema | undefined
}

/** An authentication by JSON Web Token. Make one with `jwtAuth`. */
export interface JwtAuthentication<User = unknown, Claims = Record<string, unknown>> extends Authentication<User> {
  /** Gives the signer of tokens, for a route that signs users in. */
  readonly tokens: Provider<JwtSigner<Claims>>
}

/** The keys in the setting `JWT_SECRET`. An app replaces it. */
export const jwtSecretKeys: Provider<JwtKeys> = provide({ scope: 'app', name: 'JWT_SECRET' }, () => ({ verify: [] }))

const secretOrTemporary = provide(
  { scope: 'app', name: 'JWT_SECRET', use: { keys: jwtSecretKeys } },
  ({ keys }): JwtKeys => {
    if (keys.verify.length > 0) return keys
    log.warn('JWT_SECRET is not set, so tokens are valid only in this process, until it ends.')
    const secret = randomBytes(64).toString('base64')
    return { verify: [secret], sign: secret }
  },
)

const optionNames = [
  'name',
  'scheme',
  'algorithm',
  'keys',
  'temporarySecret',
  'ttl',
  'issuer',
  'audience',
  'clockTolerance',
  'claims',
]

function rulesFrom(options: JwtAuthOptions): JwtRules {
  const { algorithm = 'HS256', ttl = 3_600_000, issuer, audience, clockTolerance = 0, claims } = options
  const check = optionCheck('jwtAuth')
  check(jwtAlgorithms.includes(algorithm), 'algorithm', `one of ${jwtAlgorithms.join(', ')}`)
  check(Number.isInteger(clockTolerance) && clockTolerance >= 0, 'clockTolerance', 'a whole number of milliseconds')
  check(claims === undefined || claims instanceof z.ZodType, 'claims', 'a Zod object')
  for (const [name, value] of Object.entries({ issuer, audience })) {
    check(value === undefined || (typeof value === 'string' && value !== ''), name, 'text that is not empty')
  }
  return {
    algorithm,
    ttl: checkedTtl('jwtAuth', ttl),
    issuer,
    audience,
    clockTolerance,
    claims,
  }
}

/**
 * Finds the user that a JSON Web Token in the `Authorization` header names. The hook is called only for a valid token,
 * and runs with row scopes lifted.
 */
export function jwtAuth<
  Found,
  Schema extends z.ZodType<object> = z.ZodType<Record<string, unknown>, Record<string, unknown>>,
>(
  options: JwtAuthOptions<Schema>,
  hook: (
    context: ProviderContext & { readonly userId: string; readonly claims: z.output<Schema> & StandardClaims },
  ) => Found,
): JwtAuthentication<UserIn<Found>, z.input<Schema>> {
  if (typeof hook !== 'function') {
    throw new ConfigError('invalid_option', 'jwtAuth takes options and a function: jwtAuth({}, ({ userId }) => user).')
  }
  checkOptionNames('jwtAuth', options, optionNames)
  const { name = 'jwt', scheme = 'Bearer', temporarySecret = false } = options
  const rules = rulesFrom(options)
  const check = optionCheck('jwtAuth')
  check(httpToken.test(scheme), 'scheme', 'one word, such as Bearer or Token')
  const maySubstitute = temporarySecret === true && !options.keys && rules.algorithm.startsWith('HS')
  check(
    temporarySecret === false || maySubstitute,
    'temporarySecret',
    'false, or true with an HS algorithm and no "keys"',
  )
  const keys = options.keys ?? (temporarySecret ? secretOrTemporary : jwtSecretKeys)
  const codec = provide({ scope: 'app', name: 'tokens', use: { keys } }, (used) => createJwtCodec(used.keys, rules))
  const prefix = `${scheme.toLowerCase()} `

  const described =
    prefix === 'bearer '
      ? { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
      : // Tools send no other HTTP scheme than Basic and Bearer, but they can send a whole header.
        { type: 'apiKey', in: 'header', name: 'Authorization', description: `"${scheme}", a space, and a JWT.` }
  const authentication = new Authentication<UserIn<Found>>(
    { name, use: { codec }, securityScheme: described, challenge: scheme },
    ({ codec: tokens, ...context }: ProviderContext & { codec: JwtCodec }) => {
      const header = context.request.headers.authorization
      if (header?.slice(0, prefix.length).toLowerCase() !== prefix) return undefined
      const claims = tokens.verify(header.slice(prefix.length).trim()) as z.output<Schema> & StandardClaims
      callerOf(context.request).subject = claims.sub
      return hook({ ...context, userId: claims.sub, claims })
    },
  )
  return Object.assign(authentication, { tokens: codec as Provider<unknown> as Provider<JwtSigner<z.input<Schema>>> })
}
