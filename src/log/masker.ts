import { unescape as decode } from 'node:querystring'
import { split } from 'change-case'

export const mask = '*****'

/** Clients choose the keys, so what is remembered of them has a bound. */
const maxVerdicts = 4096
const maxKeyLength = 128

/** Up to the last "@", since a password may not be percent-encoded. Digits before a path are a port. */
const urlPassword = /(:\/\/[^\s:/[]{0,256}:)(?!\d+[/?#"])\S{1,512}@/g
const urlPairs = /(?<=[?&#])([^\s?&#=]*)=([^\s&#]*)/g
const nestedKeys = /(?<=^|[?&#=])[^?&#=]+(?==)/g

const bare = (name: string) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '')

/** Knows which keys hold secrets. Letter case and separators make no difference. */
export class Masker {
  readonly #words: readonly string[]
  readonly #names: ReadonlySet<string>
  readonly #verdicts = new Map<string, boolean>()

  /** `words` mark any key that holds them. `names` must be the whole key, or a whole step of one such as `a.b[c]`. */
  constructor(words: readonly string[], names: Iterable<string> = []) {
    this.#words = words.map(bare).filter(Boolean)
    this.#names = new Set([...names].map(bare))
  }

  hides(key: string): boolean {
    let verdict = this.#verdicts.get(key)
    if (verdict !== undefined) return verdict
    verdict = this.#judge(key)
    if (this.#verdicts.size === maxVerdicts) this.#verdicts.clear()
    if (key.length <= maxKeyLength) this.#verdicts.set(key, verdict)
    return verdict
  }

  /** Whether JSON with no white space might hold a hidden key. It is far cheaper than parsing. */
  mayHideIn(json: string): boolean {
    if (json.includes('\\"') || this.inUrls(json) !== json) return true
    for (let end = json.indexOf('":'); end >= 0; end = json.indexOf('":', end + 2)) {
      if (this.hides(json.slice(json.lastIndexOf('"', end - 1) + 1, end))) return true
    }
    return false
  }

  /** Masks the passwords of the URLs in a text, and the values of their hidden parameters. */
  inUrls(text: string): string {
    const clean = text.includes('://') ? text.replace(urlPassword, `$1${mask}@`) : text
    if (!clean.includes('=')) return clean
    return clean.replace(urlPairs, (pair, key: string, value: string) =>
      this.hides(decode(key)) || this.#nestsSecret(value) ? `${key}=${mask}` : pair,
    )
  }

  /** A parameter such as `next` holds a URL of its own, which is encoded once more for each redirect on the way. */
  #nestsSecret(value: string) {
    const plain = value.includes('%') ? decode(decode(decode(value))) : value
    if (plain !== value && plain.search(urlPassword) >= 0) return true
    return plain.match(nestedKeys)?.some((key) => this.hides(key)) ?? false
  }

  #judge(key: string) {
    const whole = bare(key)
    if (this.#names.has(whole) || key.split(/[.[\]]/).some((step) => step && this.#names.has(bare(step)))) return true
    const held = this.#words.filter((word) => whole.includes(word))
    if (held.length === 0 || key.length > maxKeyLength) return held.length > 0
    // The word must end where one of the key's does, so that `secret` leaves `secretary` alone.
    let start = ''
    return split(key).some((part) => {
      start += bare(part)
      const stem = start.replace(/s?\d*$/, '')
      const unnumbered = start.replace(/\d+$/, '')
      return held.some((word) => start.endsWith(word) || stem.endsWith(word) || unnumbered.endsWith(word))
    })
  }
}
