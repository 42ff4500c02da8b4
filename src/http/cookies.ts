import { parse, serialize } from 'cookie'
import type { FastifyRequest } from 'fastify'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'

/** A cookie's attributes. With neither `maxAge` nor `expires`, it lasts until the browser closes. */
export interface CookieOptions {
  /** In seconds. */
  readonly maxAge?: number | undefined
  readonly expires?: Date | undefined
  /** By default `/`. */
  readonly path?: string | undefined
  readonly domain?: string | undefined
  /** By default true, so that scripts cannot read it. */
  readonly httpOnly?: boolean | undefined
  /** By default true where the request came by HTTPS, or where browsers demand it. */
  readonly secure?: boolean | undefined
  /** By default `lax`. */
  readonly sameSite?: 'strict' | 'lax' | 'none' | undefined
  readonly partitioned?: boolean | undefined
}

const optionNames = ['maxAge', 'expires', 'path', 'domain', 'httpOnly', 'secure', 'sameSite', 'partitioned']

/** The starts of names that browsers take only from a Secure cookie. */
export const securePrefix: RegExp = /^__(Host|Secure)-/i

/** Browsers drop a cookie whose name and value are longer, and tell no one. */
export const maxCookieBytes = 4096

/** The request's cookies, decoded. Of two with one name, the first counts. */
export function cookiesOf({ headers }: FastifyRequest): Record<string, string | undefined> {
  return parse(headers.cookie ?? '')
}

/** The value of a Set-Cookie header. */
export function cookieLine(name: string, value: string, options: CookieOptions, overHttps: boolean): string {
  const owner = `The cookie ${JSON.stringify(name)}`
  checkOptionNames(owner, options, optionNames)
  const { path = '/', httpOnly = true, sameSite = 'lax', partitioned } = options
  const { secure = overHttps || sameSite === 'none' || partitioned || securePrefix.test(name) } = options
  let line: string
  try {
    line = serialize(name, value, { ...options, path, httpOnly, sameSite, secure })
  } catch (cause) {
    throw new ConfigError('invalid_cookie', `${owner} has a name, value or option that no cookie can have.`, { cause })
  }
  if (line.indexOf(';') <= maxCookieBytes + 1) return line
  throw new ConfigError('invalid_cookie', `${owner} is over ${maxCookieBytes} bytes. Keep the data on the server.`)
}
