import { validateHeaderName, validateHeaderValue } from 'node:http'
import contentDisposition from 'content-disposition'
import type { FastifyRequest } from 'fastify'
import { ConfigError } from '../errors/index.js'
import { type CookieOptions, cookieLine } from './cookies.js'
import type { BodyStream } from './streams/body-stream.js'

/** What `reply.redirect` gives. Any handler may return it, whatever else its route answers. */
export interface Redirect {
  readonly '~redirect': true
}

/**
 * What a handler can say about its response besides the body. Nothing is sent until the work is committed, and all is
 * dropped if the request ends in an error.
 */
export interface Reply {
  /** Sets the status. From 400 up, the request's work is rolled back. */
  status(code: number): void
  /** Sets a header. `Set-Cookie` and `Vary` are added to, not replaced. */
  header(name: string, value: string | readonly string[]): void
  /** Sets a cookie: by default HttpOnly, SameSite=Lax and for the whole site. The value may be any text. */
  cookie(name: string, value: string, options?: CookieOptions): void
  /** Has the browser drop a cookie. Give the `path` and `domain` that it was set with. */
  clearCookie(name: string, options?: Omit<CookieOptions, 'maxAge' | 'expires'>): void
  /** Has the browser save the body as a file. The name may be any text. */
  attachment(fileName: string): void
  /** Answers with a redirect: by default the route's `status` if that is one, or else 302 to GET and 303 to the rest. */
  redirect(url: string | URL, status?: 301 | 302 | 303 | 307 | 308): Redirect
}

const redirect: Redirect = Object.freeze({ '~redirect': true })

export function isRedirect(status: number): boolean {
  return [301, 302, 303, 307, 308].includes(status)
}

const wellFormed = (text: string) => text.replace(/\p{Surrogate}/gu, '\uFFFD')

export class PendingReply implements Reply {
  headers: Record<string, string | string[]> | undefined
  /** JSON, unless the headers name another type. */
  payload: string | Uint8Array | undefined
  /** A body that is read while it is sent. There is then no payload. */
  stream: BodyStream | undefined
  redirected = false
  readonly #request: FastifyRequest

  constructor(
    public code: number,
    request: FastifyRequest,
  ) {
    this.#request = request
  }

  status(code: number): void {
    this.code = checkedStatus('A handler', code)
  }

  header(name: string, value: string | readonly string[]): void {
    // Node would refuse these only when the response is written, which is after the commit.
    validateHeaderName(name)
    const lines = [value].flat()
    for (const line of lines) validateHeaderValue(name, line)
    const key = name.toLowerCase()
    this.headers ??= {}
    const earlier = key === 'set-cookie' || key === 'vary' ? this.headers[key] : undefined
    this.headers[key] = earlier ? [earlier, lines].flat() : typeof value === 'object' ? lines : value
  }

  cookie(name: string, value: string, options: CookieOptions = {}): void {
    this.header('set-cookie', cookieLine(name, value, options, this.#request.protocol === 'https'))
  }

  clearCookie(name: string, options?: CookieOptions): void {
    this.cookie(name, '', { ...options, maxAge: 0, expires: new Date(0) })
  }

  attachment(fileName: string): void {
    const name = wellFormed(fileName).replace(/[/\\\p{Cc}]/gu, '_')
    // Clients disagree on what bytes past ASCII mean in the plain name, so they go only in the encoded one.
    const fallback = name.replace(/[^ -~]/gu, '_')
    this.header('content-disposition', name ? contentDisposition(name, { fallback }) : 'attachment')
  }

  redirect(url: string | URL, status?: number): Redirect {
    const usual = ['GET', 'HEAD'].includes(this.#request.method) ? 302 : 303
    const code = status ?? (isRedirect(this.code) ? this.code : usual)
    if (!isRedirect(code)) {
      throw new ConfigError('invalid_status', `A redirect has the status ${code}. Give 301, 302, 303, 307 or 308.`)
    }
    // Browsers read a backslash as a slash, which would make another site's address of "/\example.com".
    this.header('location', wellFormed(String(url)).replace(/[^!-~]+|\\/g, encodeURIComponent))
    this.code = code
    this.redirected = true
    return redirect
  }
}

export function checkedStatus(owner: string, code: number): number {
  if (Number.isInteger(code) && code >= 200 && code <= 599) return code
  throw new ConfigError('invalid_status', `${owner} sets the status ${code}. Give one from 200 to 599.`)
}

export function carriesBody(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304
}
