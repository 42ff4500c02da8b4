import type { RedisLink } from '../redis-link.js'
import { keyOf, newToken, type SessionStore } from './session-store.js'

const keyFor = (token: string) => `session:${keyOf(token)}`

/** Times go to Redis as spans, so that its clock need not agree with this one. */
const lifeLeft = (expiresAt: number) => Math.max(expiresAt - Date.now(), 1)

/** Keeps sessions in Redis, which drops them when they expire. */
export function redisStore(redis: RedisLink): SessionStore {
  return {
    writes: 'at once',
    async read(token) {
      const key = keyFor(token)
      const [text, left] = await redis.run((client) => Promise.all([client.get(key), client.pttl(key)]))
      return text === null ? undefined : { text, expiresAt: Date.now() + left }
    },
    async create({ text, expiresAt }) {
      const token = newToken()
      await redis.run((client) => client.set(keyFor(token), text, 'PX', lifeLeft(expiresAt)))
      return token
    },
    update: (token, { text, expiresAt }) =>
      redis.run<unknown>((client) =>
        text === undefined
          ? client.pexpire(keyFor(token), lifeLeft(expiresAt))
          : client.set(keyFor(token), text, 'PX', lifeLeft(expiresAt), 'XX'),
      ),
    delete: (token) => redis.run((client) => client.del(keyFor(token))),
  }
}
