import type { Redis } from 'ioredis'

/** A feature's way to the app's one Redis connection, which puts `REDIS_PREFIX` before every key. */
export interface RedisLink {
  /** The client, whether or not it is connected. Its commands fail at once while it is not. */
  client(): Promise<Redis>
  /** Runs commands. Any failure, or a wait past `REDIS_TIMEOUT`, is an `UnavailableError`, and so a 503. */
  run<Result>(work: (client: Redis) => Promise<Result>): Promise<Result>
}
