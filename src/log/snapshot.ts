import { DatabaseError } from '../errors/index.js'
import { type Masker, mask } from './masker.js'

export type Fields = Record<string, unknown>

/** Takes secret values out of a text. */
export type Scrub = (text: string) => string

const maxDepth = 32
/** An object that is shared many times over, with no cycle, could otherwise unfold without end. */
const maxObjects = 10_000

/** Copies any value as plain JSON data, with its secrets masked. It never throws. */
export class Snapshot {
  readonly #ancestors: object[] = []
  #objects = 0
  #scrubbing: boolean

  /** `scrub` cleans the text of errors, or with `everywhere` all text. */
  constructor(
    private readonly masker: Masker,
    private readonly scrub: Scrub,
    everywhere = false,
  ) {
    this.#scrubbing = everywhere
  }

  of(value: unknown): unknown {
    switch (typeof value) {
      case 'string':
        return this.masker.inUrls(this.#scrubbing ? this.scrub(value) : value)
      case 'bigint':
      case 'symbol':
        return value.toString()
      case 'function':
        return '[function]'
      case 'object':
        return value === null ? null : this.#guarded(value)
      default:
        return value
    }
  }

  /** Copies something that was thrown, which need not be an Error. */
  ofThrown(thrown: unknown): unknown {
    const before = this.#scrubbing
    this.#scrubbing = true
    const copy = this.of(thrown)
    this.#scrubbing = before
    return typeof copy === 'object' && copy !== null ? copy : { message: String(copy) }
  }

  #guarded(value: object) {
    const ancestors = this.#ancestors
    if (ancestors.includes(value)) return '[circular]'
    if (ancestors.length === maxDepth || ++this.#objects > maxObjects) return '[cut]'
    const scrubbing = this.#scrubbing
    ancestors.push(value)
    try {
      return this.#object(value)
    } catch {
      return '[unreadable]'
    } finally {
      ancestors.pop()
      this.#scrubbing = scrubbing
    }
  }

  #object(value: object): unknown {
    if (Array.isArray(value)) return value.map((item) => this.of(item))
    if (value instanceof Error) return this.#error(value)
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return `[${value.byteLength} bytes]`
    if ('toJSON' in value && typeof value.toJSON === 'function') return this.of(value.toJSON())
    if (value instanceof Set) return this.#object([...value])
    return this.#members(value instanceof Map ? Object.fromEntries(value) : (value as Fields))
  }

  #members(value: Fields) {
    const copy: Fields = {}
    for (const key of Object.keys(value)) {
      let member: unknown
      try {
        member = this.masker.hides(key) ? mask : this.of(value[key])
      } catch {
        member = '[unreadable]'
      }
      copy[key === '__proto__' ? '[__proto__]' : key] = member
    }
    return copy
  }

  // Other properties are left out: clients of databases and of HTTP put parameters and whole requests there.
  #error(error: Error & { code?: unknown }) {
    this.#scrubbing = true
    return {
      type: String(error.name),
      code: this.of(error.code),
      message: this.of(error.message),
      stack: this.of(error.stack),
      details: error instanceof DatabaseError ? error.details : undefined,
      cause: this.of(error.cause),
      errors: error instanceof AggregateError ? this.of(error.errors) : undefined,
    }
  }
}
