import { createHash, randomBytes } from 'node:crypto'

/** A session as it is kept. */
export interface StoredSession {
  /** JSON. */
  readonly text: string
  /** In milliseconds since 1970. */
  readonly expiresAt: number
  /** True where it was sealed with a key that is on its way out. */
  readonly stale?: boolean
}

type Later<T> = T | Promise<T>

/** Where sessions are kept. A token is the value of a session's cookie. */
export interface SessionStore {
  /**
   * When a change takes effect: with the request's transaction, as soon as it is made, or when the client gets the
   * new token.
   */
  readonly writes: 'in transaction' | 'at once' | 'in token'
  /** It may give a session that has expired. */
  read(token: string): Later<StoredSession | undefined>
  /** Gives the token of a new session. */
  create(session: StoredSession): Later<string>
  /** Never brings back a session that has ended meanwhile. */
  update(token: string, changes: { readonly text: string | undefined; readonly expiresAt: number }): Later<unknown>
  delete(token: string): Later<unknown>
}

export function newToken(): string {
  return randomBytes(32).toString('base64url')
}

/** What a session is kept under. Whoever reads the store cannot make a cookie of it. */
export function keyOf(token: string): string {
  return createHash('sha256').update(token).digest('hex')
}
