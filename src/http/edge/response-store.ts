import { LRUCache } from 'lru-cache'
import { UnavailableError } from '../../errors/index.js'
import type { RedisLink } from '../redis-link.js'

/** Keeps bytes for a time, or loses them: neither method fails because the store is away. */
export interface ResponseStore {
  get(key: string): Promise<Buffer | undefined>
  set(key: string, entry: Buffer, ttl: number): Promise<void>
}

const memoryBytes = 32 * 1024 * 1024

/** About what an entry's key and bookkeeping take, so that many small ones are bounded too. */
const overheadBytes = 400

export function memoryStore(): ResponseStore {
  const entries = new LRUCache<string, Buffer>({
    maxSize: memoryBytes,
    sizeCalculation: (entry) => entry.length + overheadBytes,
  })
  return {
    get: async (key) => entries.get(key),
    set: async (key, entry, ttl) => void entries.set(key, entry, { ttl }),
  }
}

function passOver(error: unknown): undefined {
  if (!(error instanceof UnavailableError)) throw error
}

export function redisStore(redis: RedisLink): ResponseStore {
  return {
    get: async (key) => (await redis.run((client) => client.getBuffer(`cache:${key}`)).catch(passOver)) ?? undefined,
    set: async (key, entry, ttl) =>
      void (await redis.run((client) => client.set(`cache:${key}`, entry, 'PX', ttl)).catch(passOver)),
  }
}
