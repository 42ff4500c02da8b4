import { randomUUID } from 'node:crypto'
import { ConfigError } from '../../errors/index.js'
import { subjectFrom } from '../auth/option-checks.js'
import type { SessionData } from './session-data.js'

/** What the server remembers of one browser. Changes are stored only if the request succeeds. */
export interface Session<Data> {
  /** Change it in place, or assign to it. */
  data: Data
  /** The id that `signIn` was given, as text. */
  readonly userId: string | undefined
  /** Records the user, under a new session id. The data stays, unless it was another user's. */
  signIn(userId: string | number | bigint): void
  /** Ends the session. Data that is set afterwards begins a new one. */
  signOut(): void
  /** Moves the session to a new id, as after a change of password or rights. */
  renew(): void
  /** A token for the header `X-CSRF-Token` or the form field `_csrf`. It needs the option `csrf: { token: true }`. */
  csrfToken(): string
}

/** What a store holds of a session, as JSON. */
export interface SessionContent<Data = unknown> {
  readonly data: Data
  readonly userId?: string | undefined
  readonly key?: string | undefined
  readonly csrfSecret?: string | undefined
}

export interface CsrfTokens {
  secretSync(): string
  create(secret: string): string
  verify(secret: string, token: string): boolean
}

/** The stored session that a request came with. */
export interface Origin {
  readonly token: string
  readonly expiresAt: number
  readonly stale: boolean
}

/** One request's session. Its private fields keep the token out of anything that prints it. */
export class OpenSession<Data = unknown> implements Session<Data> {
  data: Data
  userId: string | undefined
  readonly #schema: SessionData<Data>
  readonly #tokens: CsrfTokens | undefined
  readonly #origin: Origin | undefined
  #csrfSecret: string | undefined
  #key: string
  #keepsId = true
  #unchanged: string

  constructor(schema: SessionData<Data>, tokens: CsrfTokens | undefined, found?: SessionContent<Data> & Origin) {
    this.#schema = schema
    this.#tokens = tokens
    this.#origin = found
    this.data = found ? found.data : schema.empty()
    this.userId = found?.userId
    this.#csrfSecret = found?.csrfSecret
    this.#key = found?.key ?? randomUUID()
    this.#unchanged = this.#text()
  }

  get origin(): Origin | undefined {
    return this.#origin
  }

  /** Tells sessions apart, and opens none. The token cannot serve: in the cookie store it changes with each write. */
  get key(): string {
    return this.#key
  }

  signIn(userId: string | number | bigint): void {
    const subject = subjectFrom('signIn', userId)
    if (this.userId !== undefined && this.userId !== subject) this.data = this.#schema.empty()
    this.userId = subject
    // Whoever planted the session knows the tokens that it had before.
    this.#csrfSecret = undefined
    this.#key = randomUUID()
    this.renew()
  }

  signOut(): void {
    this.data = this.#schema.empty()
    this.userId = undefined
    this.#csrfSecret = undefined
    this.#key = randomUUID()
    this.#keepsId = false
    this.#unchanged = this.#text()
  }

  renew(): void {
    this.#keepsId = false
    this.#unchanged = ''
  }

  csrfToken(): string {
    if (!this.#tokens) {
      throw new ConfigError(
        'invalid_session',
        'csrfToken() needs tokens to be on. Give defineSession csrf: { token: true }.',
      )
    }
    this.#csrfSecret ??= this.#tokens.secretSync()
    return this.#tokens.create(this.#csrfSecret)
  }

  acceptsCsrfToken(token: unknown): boolean {
    return typeof token === 'string' && !!this.#csrfSecret && !!this.#tokens?.verify(this.#csrfSecret, token)
  }

  /** What the request has made of the session. */
  outcome(): { readonly text: string; readonly changed: boolean; readonly keepsId: boolean } {
    const text = this.#text()
    return { text, changed: text !== this.#unchanged, keepsId: this.#keepsId }
  }

  #text() {
    const rest = JSON.stringify({ v: 1, key: this.#key, userId: this.userId, csrfSecret: this.#csrfSecret })
    return `${rest.slice(0, -1)},"data":${this.#schema.write(this.data)}}`
  }
}
