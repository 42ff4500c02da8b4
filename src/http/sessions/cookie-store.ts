import { AthanorError, ConfigError } from '../../errors/index.js'
import { deriveKey, seal, unseal } from '../../model/sealed-text.js'
import { maxCookieBytes } from '../cookies.js'
import type { SessionStore } from './session-store.js'

/** Keeps each session in its cookie, encrypted with the first secret. Any of the secrets decrypts. */
export function cookieStore(secrets: readonly string[], cookieName: string): SessionStore {
  // With the name in the key, a cookie of another app with the same secret is no session here.
  const keys = secrets.map((secret) => deriveKey(secret, `athanor session cookie v1 ${cookieName}`))
  const [current] = keys
  if (!current) {
    throw new ConfigError(
      'session_secret_not_set',
      'Sessions in cookies are encrypted with SESSION_SECRET, which is not set. Make one with: openssl rand -base64 32',
    )
  }
  return {
    writes: 'in token',
    read(token) {
      try {
        const plain = unseal(token, keys)
        const at = plain.indexOf(' ')
        return {
          expiresAt: Number(plain.slice(0, at)),
          text: plain.slice(at + 1),
          stale: token.split('.')[1] !== current.id,
        }
      } catch (error) {
        if (error instanceof AthanorError) return undefined
        throw error
      }
    },
    create({ text, expiresAt }) {
      const token = seal(`${expiresAt} ${text}`, current)
      const size = cookieName.length + 1 + token.length
      if (size <= maxCookieBytes) return token
      throw new ConfigError(
        'session_too_large',
        `The session's cookie would be ${size} bytes, and browsers keep ${maxCookieBytes}. Store less, or use the store "database" or "redis".`,
      )
    },
    // The server holds nothing to change: the client is sent another cookie.
    update: () => undefined,
    delete: () => undefined,
  }
}
