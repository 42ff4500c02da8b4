import type { RedisLink } from '../redis-link.js'
import type { StoreName } from './options.js'

/** Gives the way to Redis if a feature's state belongs there, and nothing if it belongs in memory. */
export type StoreChoice = (feature: string, store: StoreName | undefined) => RedisLink | undefined
