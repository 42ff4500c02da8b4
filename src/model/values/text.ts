import { InvalidValue } from './invalid-value.js'

// With the u flag, a surrogate range matches only the halves that have no partner.
const unstorable = /[\0\ud800-\udfff]/u
const uuidPattern = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i

/** Whether every database can store the text unchanged. */
export function isStorable(text: string): boolean {
  return !unstorable.test(text)
}

/** Checks a string. `max` counts code points, as the databases do. */
export function parseText(input: unknown, max = Number.POSITIVE_INFINITY): string {
  if (typeof input !== 'string') throw new InvalidValue('Expected a string')
  if (input.length > max && (input.length > 2 * max || [...input].length > max)) {
    throw new InvalidValue(`Expected at most ${max} characters`)
  }
  if (!isStorable(input)) throw new InvalidValue('Expected text with no U+0000 and no lone surrogate')
  return input
}

/** Checks a UUID of any version, and gives it in lower case. */
export function parseUuid(input: unknown): string {
  if (typeof input !== 'string' || !uuidPattern.test(input)) throw new InvalidValue('Expected a UUID')
  return input.toLowerCase()
}

/** Reads base64 in either alphabet. Node's own decoder would pass over what is not base64. */
export function parseBase64(text: string, expected = 'base64'): Uint8Array {
  if (!/^[\w+/-]*={0,2}$/.test(text) || text.replace(/=+$/, '').length % 4 === 1) {
    throw new InvalidValue(`Expected ${expected}`)
  }
  return new Uint8Array(Buffer.from(text, 'base64'))
}

/** Checks that a string is one of `values`. */
export function parseChoice(input: unknown, values: readonly string[]): string {
  if (typeof input === 'string' && values.includes(input)) return input
  throw new InvalidValue(`Expected one of ${values.map((value) => JSON.stringify(value)).join(', ')}`)
}
