import { LRUCache } from 'lru-cache'
import { keyOf, newToken, type SessionStore, type StoredSession } from './session-store.js'

/** Keeps the sessions that were used last, in this process. */
export function memoryStore(maxSessions: number): SessionStore {
  const sessions = new LRUCache<string, StoredSession>({
    // `max` would allocate room for all of them at start-up. Each takes at least its share, so the count is bound too.
    maxSize: maxSessions,
    sizeCalculation: ({ text }) => Math.min(Math.ceil(text.length / 4096), maxSessions),
  })
  return {
    writes: 'at once',
    read(token) {
      const key = keyOf(token)
      const session = sessions.get(key)
      if (session && session.expiresAt <= Date.now()) sessions.delete(key)
      return session
    },
    create(session) {
      const token = newToken()
      sessions.set(keyOf(token), session)
      return token
    },
    update(token, { text, expiresAt }) {
      const key = keyOf(token)
      const session = sessions.get(key)
      if (session) sessions.set(key, { text: text ?? session.text, expiresAt })
    },
    delete: (token) => sessions.delete(keyOf(token)),
  }
}
