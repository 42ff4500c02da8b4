import { createRequire } from 'node:module'
import { unescape as percentDecode } from 'node:querystring'
import type { Cookie, CookieJar as Jar } from 'tough-cookie'

// Secure cookies are kept too, as a browser keeps them for localhost.
const origin = 'https://localhost'

/** A client's cookies. Paths and expiry work as in a browser. `Domain` is ignored, since there is one host. */
export class CookieJar {
  #made: Jar | undefined

  /** The value that a request for `path` would send. */
  get(name: string, path = '/'): string | undefined {
    const value = this.sentTo(path).find(({ key }) => key === name)?.value
    return value && percentDecode(value)
  }

  set(name: string, value: string, path = '/'): void {
    this.receive(`${name}=${encodeURIComponent(value)}; Path=${path}; Secure`, path)
  }

  delete(name: string, path = '/'): void {
    this.receive(`${name}=; Path=${path}; Secure; Max-Age=0`, path)
  }

  clear(): void {
    this.#made = undefined
  }

  /** The cookies that a request for `path` would send, with their values as they are sent. @internal */
  sentTo(path: string): readonly Pick<Cookie, 'key' | 'value'>[] {
    return this.#made?.getCookiesSync(origin + path) ?? []
  }

  /** Takes a `Set-Cookie` header of the response to a request for `path`. @internal */
  receive(header: string, path: string): void {
    // Its list of public suffixes is slow to load, and most tests see no cookie.
    const library: typeof import('tough-cookie') = createRequire(import.meta.url)('tough-cookie')
    const cookie = library.Cookie.parse(header)
    if (!cookie) return
    cookie.domain = null
    this.#made ??= new library.CookieJar()
    this.#made.setCookieSync(cookie, origin + path, { ignoreError: true })
  }
}
