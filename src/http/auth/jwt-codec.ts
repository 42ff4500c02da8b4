import type { z } from 'zod'
import { checkOptionNames } from '../../errors/check-options.js'
import { ConfigError, UnauthorizedError } from '../../errors/index.js'
import { checkedTtl, subjectFrom } from './option-checks.js'

export const jwtAlgorithms = [
  ...['HS256', 'HS384', 'HS512', 'RS256', 'RS384', 'RS512'],
  ...['PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA'],
] as const

/** The keys of a JWT authentication: secrets for the HS algorithms, and PEM text for the others. */
export interface JwtKeys {
  /** A token that any of them signed is valid. */
  readonly verify: readonly string[]
  /** An app that only verifies tokens needs none. */
  readonly sign?: string | undefined
}

/** The claims that every valid token has. */
export interface StandardClaims {
  readonly sub: string
  /** When it expires, in seconds since 1970. */
  readonly exp: number
}

/** Signs tokens that its authentication accepts. */
export interface JwtSigner<Claims = Record<string, unknown>> {
  /** A token for a user's id. `ttl` is in milliseconds, and by default that of the authentication. */
  sign(
    userId: string | number | bigint,
    ...rest: Record<never, never> extends Claims
      ? [claims?: Claims, options?: { readonly ttl?: number }]
      : [claims: Claims, options?: { readonly ttl?: number }]
  ): string
}

export interface JwtRules {
  readonly algorithm: (typeof jwtAlgorithms)[number]
  readonly ttl: number
  readonly issuer: string | undefined
  readonly audience: string | undefined
  readonly clockTolerance: number
  readonly claims: z.ZodType<object> | undefined
}

export interface JwtCodec extends JwtSigner {
  /** The claims of a valid token. Any other is an `UnauthorizedError`. */
  verify(token: string): StandardClaims
}

const notValid = () => new UnauthorizedError('The token is not valid. Sign in again.')

function checkKeys({ verify, sign }: JwtKeys, algorithm: string) {
  // RFC 7518: a secret is at least as long as the hash.
  const least = algorithm.startsWith('HS') ? Number(algorithm.slice(2)) / 8 : 1
  const isKey = (key: unknown) => typeof key === 'string' && key.length >= least
  if (Array.isArray(verify) && verify.length > 0 && verify.every(isKey) && (sign === undefined || isKey(sign))) return
  throw new ConfigError(
    'invalid_jwt_key',
    least > 1
      ? `${algorithm} needs secrets of ${least} characters or more, in JWT_SECRET or the option "keys". Make one with: openssl rand -base64 ${least}`
      : `${algorithm} needs the option "keys", with at least one public key in "verify".`,
  )
}

/** Loads the library, and checks that the keys suit the algorithm. */
export async function createJwtCodec(keys: JwtKeys, rules: JwtRules): Promise<JwtCodec> {
  const { algorithm, issuer, audience, claims: schema } = rules
  checkKeys(keys, algorithm)
  const { createSigner, createVerifier, TokenError } = await import('fast-jwt')
  const pinned = { ...(issuer && { iss: issuer }), ...(audience && { aud: audience }) }
  const verifying = {
    algorithms: [algorithm],
    // The library checks a claim's value only where the token has that claim.
    requiredClaims: ['sub', 'exp', ...Object.keys(pinned)],
    clockTolerance: rules.clockTolerance,
    ...(issuer && { allowedIss: issuer }),
    ...(audience && { allowedAud: audience }),
  }
  function withKey<T>(make: () => T) {
    try {
      return make()
    } catch (cause) {
      throw new ConfigError(
        'invalid_jwt_key',
        `A JWT key does not suit the algorithm ${algorithm}. Change one of them.`,
        { cause },
      )
    }
  }
  const verifiers = keys.verify.map((key) => withKey(() => createVerifier({ ...verifying, key })))
  const { sign: signingKey } = keys
  const signer = signingKey === undefined ? undefined : withKey(() => createSigner({ algorithm, key: signingKey }))

  function payloadOf(token: string): StandardClaims & { readonly aud?: unknown } {
    for (const verifier of verifiers) {
      try {
        return verifier(token)
      } catch (error) {
        if (error instanceof TokenError && error.code === TokenError.codes.expired) {
          throw new UnauthorizedError('The token has expired. Sign in again.')
        }
      }
    }
    throw notValid()
  }

  return {
    verify(token) {
      const payload = payloadOf(token)
      const { sub, exp, aud } = payload
      // RFC 7519: a token that names an audience is for nobody else.
      if (typeof sub !== 'string' || sub === '' || (aud !== undefined && !audience)) throw notValid()
      if (!schema) return payload
      const result = schema.safeParse(payload)
      if (!result.success) throw notValid()
      return { ...result.data, sub, exp }
    },
    sign(userId, claims, options = {}) {
      checkOptionNames('sign', options, ['ttl'])
      const { ttl = rules.ttl } = options
      if (!signer) throw new ConfigError('invalid_jwt_key', 'There is no key to sign with. Give "keys" one in "sign".')
      const iat = Math.floor(Date.now() / 1000)
      const exp = iat + Math.ceil(checkedTtl('sign', ttl) / 1000)
      const payload = { ...claims, ...pinned, sub: subjectFrom('sign', userId), iat, exp }
      const [issue] = schema?.safeParse(JSON.parse(JSON.stringify(payload))).error?.issues ?? []
      if (issue) {
        throw new ConfigError(
          'invalid_claims',
          `The claims given to sign fail their schema at "${issue.path.join('.')}": ${issue.message}`,
        )
      }
      return signer(payload)
    },
  }
}
