import { HttpError } from '../../errors/index.js'
import { type CsrfTokens, OpenSession, type Origin, type SessionContent } from './session.js'
import type { SessionData } from './session-data.js'
import type { SessionSettings } from './session-options.js'
import type { SessionStore } from './session-store.js'

/** What is left to do for a session once its request has committed. */
export interface Saved {
  /** The cookie to send. One with no token is to be cleared. */
  readonly cookie: { readonly token: string; readonly expiresAt: number } | 'clear' | undefined
  readonly finish: (() => unknown) | undefined
}

/** Opens and saves one app's sessions. Tests can plant a session with `open`, `save` and `finish`, on any store. */
export class SessionKeeper {
  #tokens: CsrfTokens | undefined

  constructor(
    readonly settings: SessionSettings,
    readonly store: SessionStore,
    readonly schema: SessionData,
  ) {}

  async start(): Promise<void> {
    if (this.settings.csrf?.token) this.#tokens = new (await import('@fastify/csrf')).Tokens({ userInfo: false })
  }

  /** The session of a cookie's value, or an empty one. An id that the client made up is never taken on. */
  open(token: string | undefined): OpenSession | Promise<OpenSession> {
    return token ? this.#read(token) : new OpenSession(this.schema, this.#tokens)
  }

  /** Does what can be undone, or does no harm, if the commit then fails. It gives nothing where nothing has changed. */
  save(session: OpenSession): Promise<Saved> | undefined {
    const { text, changed, keepsId } = session.outcome()
    const { origin } = session
    const fullTerm = Date.now() + this.settings.ttl
    if (!origin || !keepsId) {
      return changed || !keepsId ? this.#replace(origin, changed ? text : undefined, fullTerm) : undefined
    }
    // Extending at every request would make every read a write.
    const isDue = this.settings.rolling && fullTerm - origin.expiresAt > this.settings.ttl / 10
    if (!changed && !isDue && !origin.stale) return undefined
    return this.#update(origin, text, changed, isDue ? fullTerm : origin.expiresAt)
  }

  async #read(token: string) {
    const stored = await this.store.read(token)
    if (!stored || stored.expiresAt <= Date.now()) return new OpenSession(this.schema, this.#tokens)
    const content: SessionContent = JSON.parse(stored.text)
    const data = this.schema.read(content.data)
    const origin = { token, expiresAt: stored.expiresAt, stale: stored.stale === true }
    return new OpenSession(this.schema, this.#tokens, data === undefined ? undefined : { ...content, data, ...origin })
  }

  /** A new session is stored at once, since nobody has its id until the request has committed. */
  async #replace(origin: Origin | undefined, text: string | undefined, expiresAt: number): Promise<Saved> {
    const cookie = text === undefined ? 'clear' : { token: await this.store.create({ text, expiresAt }), expiresAt }
    return { cookie, finish: origin && (await this.#withCommit(() => this.#end(origin))) }
  }

  async #update(origin: Origin, text: string, changed: boolean, expiresAt: number): Promise<Saved> {
    if (this.store.writes === 'in token') return this.#replace(undefined, text, expiresAt)
    const { token } = origin
    const finish = await this.#withCommit(() =>
      this.store.update(token, { text: changed ? text : undefined, expiresAt }),
    )
    return { cookie: expiresAt === origin.expiresAt ? undefined : { token, expiresAt }, finish }
  }

  /** A client must not be told that a session has ended while its id still works. */
  async #end({ token }: Origin) {
    try {
      await this.store.delete(token)
    } catch (cause) {
      if (this.store.writes === 'in transaction') throw cause
      const message = 'The request was carried out, but its session could not be changed, and is as it was.'
      throw new HttpError(500, 'session_not_ended', message, { cause })
    }
  }

  /** Makes a change now if the transaction covers it, and otherwise gives it back for after the commit. */
  async #withCommit(change: () => unknown) {
    if (this.store.writes !== 'in transaction') return change
    await change()
    return undefined
  }
}
