import { unescape as decode } from 'node:querystring'
import type { Logger } from '../../log/logger.js'
import { Masker, mask } from '../../log/masker.js'
import type { Secrets } from '../../log/secrets.js'
import type { Fields } from '../../log/snapshot.js'
import { securePrefix } from '../cookies.js'

type Headers = Readonly<Record<string, string | number | readonly string[] | undefined>>

const urlHeaders: ReadonlySet<string> = new Set([
  'referer',
  'location',
  'content-location',
  'link',
  'x-original-uri',
  'x-original-url',
  'x-forwarded-uri',
])

/** A cookie is masked with or without its prefix, however it was listed. */
const unprefixed = (name: string) => name.trim().replace(securePrefix, '')

const linesOf = (value: Headers[string]) => (value === undefined ? [] : [value].flat().map(String))

function pairsIn(headers: Headers, name: 'cookie' | 'set-cookie') {
  return linesOf(headers[name])
    .flatMap((line) => line.split(';', name === 'cookie' ? undefined : 1))
    .flatMap((pair) => {
      const at = pair.indexOf('=')
      return at < 0 ? [] : [[pair.slice(0, at).trim(), pair.slice(at + 1).trim()] as const]
    })
}

/** Copies headers and cookies for the log, with their secrets masked. */
export class HeaderMasks {
  readonly #headers: Masker
  readonly #cookies: Masker
  readonly #keys: Masker

  constructor({ settings, masker }: Logger) {
    this.#headers = new Masker(settings.obfuscateFields, settings.obfuscateHeaders)
    this.#cookies = new Masker(settings.obfuscateFields, settings.obfuscateCookies.map(unprefixed))
    this.#keys = masker
  }

  headers(headers: Headers): Fields {
    const copy: Fields = {}
    for (const name in headers) {
      const value = headers[name]
      if (this.#headers.hides(name)) copy[name] = mask
      else if (name === 'cookie' || name === 'set-cookie' || urlHeaders.has(name)) {
        copy[name] =
          typeof value === 'object' ? value.map((line) => this.#line(name, line)) : this.#line(name, `${value}`)
      } else copy[name] = value
    }
    return copy
  }

  cookies(headers: Headers, header: 'cookie' | 'set-cookie'): Fields {
    if (headers[header] === undefined) return {}
    const pairs = pairsIn(headers, header)
    return Object.fromEntries(pairs.map(([name, value]) => [name, this.#hidesCookie(header, name) ? mask : value]))
  }

  findSecrets(headers: Headers, secrets: Secrets): void {
    for (const name in headers) {
      if (!this.#headers.hides(name)) continue
      for (const line of linesOf(headers[name])) {
        secrets.add(line)
        // The credentials alone, without their scheme.
        secrets.add(line.slice(line.indexOf(' ') + 1))
      }
    }
    for (const [name, value] of pairsIn(headers, 'cookie')) {
      if (this.#hidesCookie('cookie', name)) for (const spelling of [value, decode(value)]) secrets.add(spelling)
    }
  }

  #hidesCookie(header: string, name: string) {
    return this.#headers.hides(header) || this.#cookies.hides(unprefixed(name))
  }

  #line(header: string, line: string) {
    if (urlHeaders.has(header)) return this.#keys.inUrls(line)
    const masked = line.split(';').map((pair, index) => {
      const name = pair.slice(0, Math.max(pair.indexOf('='), 0))
      const isCookie = name !== '' && (header === 'cookie' || index === 0)
      return isCookie && this.#hidesCookie(header, name) ? `${name}=${mask}` : pair
    })
    return masked.join(';')
  }
}
