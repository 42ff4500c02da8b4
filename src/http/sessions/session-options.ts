import { checkOptionNames, optionCheck } from '../../errors/check-options.js'
import { checkedTtl, httpToken } from '../auth/option-checks.js'
import { securePrefix } from '../cookies.js'

const stores = ['database', 'memory', 'cookie', 'redis'] as const
const sameSites = ['lax', 'strict', 'none'] as const

/** Where sessions are kept, for how long, and how their cookie is sent and protected. */
export interface SessionOptions {
  /** By default `database`. */
  readonly store?: (typeof stores)[number] | undefined
  /** How long a session lasts after it began or signed in, in milliseconds. By default 14 days. */
  readonly ttl?: number | undefined
  /** Counts `ttl` from the last use in its place. */
  readonly rolling?: boolean | undefined
  /** How many sessions the store `memory` keeps. By default 10,000. */
  readonly maxSessions?: number | undefined
  /** The cookie is always HttpOnly. */
  readonly cookie?: {
    /** By default `session`. */
    readonly name?: string | undefined
    readonly path?: string | undefined
    readonly domain?: string | undefined
    /** By default `lax`. */
    readonly sameSite?: (typeof sameSites)[number] | undefined
    /** By default true where `NODE_ENV` is `production`, or the request came by HTTPS. */
    readonly secure?: boolean | undefined
  }
  /** A write that a browser sends from another origin is refused, unless this is `false`. */
  readonly csrf?:
    | false
    | {
        /** Origins that may write all the same, such as `https://app.example.com`. */
        readonly trustedOrigins?: readonly string[] | undefined
        /** Also demands `session.csrfToken()` of every write that has a session. */
        readonly token?: boolean | undefined
      }
}

export interface CsrfRules {
  readonly trustedOrigins: readonly string[]
  readonly token: boolean
}

/** The options, checked and with their defaults. */
export interface SessionSettings {
  readonly store: (typeof stores)[number]
  readonly ttl: number
  readonly rolling: boolean
  readonly maxSessions: number
  readonly cookie: {
    readonly name: string
    readonly path: string
    readonly domain: string | undefined
    readonly sameSite: (typeof sameSites)[number]
    readonly secure: boolean | undefined
  }
  readonly csrf: CsrfRules | undefined
}

const check = optionCheck('defineSession')

function cookieSettings(options: SessionOptions['cookie'] = {}): SessionSettings['cookie'] {
  checkOptionNames("The session's cookie", options, ['name', 'path', 'domain', 'sameSite', 'secure'])
  const { name = 'session', path = '/', domain, sameSite = 'lax' } = options
  check(httpToken.test(name), 'cookie.name', 'a name with no spaces or separators')
  check(/^\/[\w.~%/-]*$/.test(path), 'cookie.path', 'a path that starts with "/"')
  check(domain === undefined || /^\.?[a-z\d]+([.-]+[a-z\d]+)*$/i.test(domain), 'cookie.domain', 'a host name')
  check(sameSites.includes(sameSite), 'cookie.sameSite', `one of ${sameSites.join(', ')}`)
  check(!/^__Host-/i.test(name) || (path === '/' && !domain), 'cookie', 'no path or domain for a __Host- name')
  // Browsers drop these cookies unless they are Secure.
  const mustBeSecure = sameSite === 'none' || securePrefix.test(name)
  const { secure = mustBeSecure || undefined } = options
  check(secure === undefined || typeof secure === 'boolean', 'cookie.secure', 'true or false')
  check(!mustBeSecure || secure === true, 'cookie.secure', 'only true, for this name or sameSite')
  return { name, path, domain, sameSite, secure }
}

function csrfRules(options: SessionOptions['csrf'] = {}): CsrfRules | undefined {
  if (options === false) return undefined
  checkOptionNames('The option "csrf"', options, ['trustedOrigins', 'token'])
  const { trustedOrigins = [], token = false } = options
  const isOrigin = (origin: string) => /^[a-z][\w+.-]*:\/\/[^\sA-Z/*?#@]+$/.test(origin)
  check(
    Array.isArray(trustedOrigins) && trustedOrigins.every(isOrigin),
    'csrf.trustedOrigins',
    'a list of whole origins in lower case with no path, such as https://app.example.com',
  )
  check(typeof token === 'boolean', 'csrf.token', 'true or false')
  return { trustedOrigins, token }
}

export function sessionSettings(options: SessionOptions): SessionSettings {
  checkOptionNames('defineSession', options, ['store', 'ttl', 'rolling', 'maxSessions', 'cookie', 'csrf'])
  const { store = 'database', ttl = 14 * 86_400_000, rolling = false, maxSessions = 10_000 } = options
  check(stores.includes(store), 'store', `one of ${stores.join(', ')}`)
  check(typeof rolling === 'boolean', 'rolling', 'true or false')
  check(Number.isSafeInteger(maxSessions) && maxSessions > 0, 'maxSessions', 'a whole number, from 1')
  return {
    store,
    ttl: checkedTtl('defineSession', ttl),
    rolling,
    maxSessions,
    cookie: cookieSettings(options.cookie),
    csrf: csrfRules(options.csrf),
  }
}
