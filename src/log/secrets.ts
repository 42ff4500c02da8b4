import { type Masker, mask } from './masker.js'

/** Past these, looking for each value would let a client burn the server's time, so the whole text is masked. */
const maxValues = 4000
const maxValueLength = 16_384

/** A shorter value is masked only where it stands alone, or it would eat into every word. */
const minEmbeddedLength = 4

/** The secret values of one request or job, to be kept out of text that may quote them. */
export class Secrets {
  readonly #values = new Set<string>()
  #longestFirst: readonly string[] | undefined

  /** Adds a value, with the spellings that it has in JSON and in a URL. */
  add(value: string): void {
    if (value === '' || this.#values.size > maxValues) return
    this.#values.add(value).add(JSON.stringify(value).slice(1, -1))
    const encoded = new URLSearchParams({ '': value }).toString().slice(1)
    this.#values.add(encoded).add(encoded.replaceAll('+', '%20'))
  }

  /** Adds all that lies under a hidden key, at any depth. */
  addFrom(data: unknown, masker: Masker): void {
    const seen = new Set<object>()
    const waiting: [unknown, boolean][] = [[data, false]]
    for (const [value, hidden] of waiting) {
      if (typeof value !== 'object' || value === null) {
        if (hidden && ['string', 'number', 'bigint'].includes(typeof value)) this.add(String(value))
      } else if (!seen.has(value) && !ArrayBuffer.isView(value)) {
        seen.add(value)
        const members = value instanceof Set ? [...value] : value
        const isList = Array.isArray(members)
        for (const [key, item] of members instanceof Map ? members : Object.entries(members)) {
          waiting.push([item, hidden || (!isList && typeof key === 'string' && masker.hides(key))])
        }
      }
    }
  }

  /** Call it only when all values have been added. */
  scrub(text: string): string {
    if (this.#values.size > maxValues) return mask
    this.#longestFirst ??= [...this.#values].sort((a, b) => b.length - a.length)
    let clean = text
    for (const value of this.#longestFirst) {
      if (!clean.includes(value)) continue
      if (value.length > maxValueLength) return mask
      clean = clean.replaceAll(value, (found, at: number, all: string) => {
        const neighbours = all.charAt(at - 1) + all.charAt(at + found.length)
        return found.length < minEmbeddedLength && /\w/.test(neighbours) ? found : mask
      })
    }
    return clean
  }
}
