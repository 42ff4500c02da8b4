import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { innermost } from '../http/flatten-routes.js'
import { Idempotency, type IdempotencyOptions } from '../http/idempotency/idempotency.js'
import { KeyStore } from '../http/idempotency/key-store.js'
import type { RouteFeature } from '../http/route-feature.js'
import type { Database } from '../repository/database.js'
import type { AppParts } from './app-parts.js'
import { keepPruned } from './keep-pruned.js'

const minute = 60_000
const day = 24 * 60 * minute

/** An app's idempotency keys. Their table and its pruning exist only if some route is idempotent. */
export class AppIdempotency {
  readonly #db: Database
  readonly #ttl: number
  readonly #user: IdempotencyOptions['user']
  #store: KeyStore | undefined
  #idempotency: Idempotency | undefined

  constructor(db: Database, options: IdempotencyOptions = {}) {
    checkOptionNames('The option "idempotency"', options, ['ttl', 'user'])
    const { ttl = day, user } = options
    if (!Number.isInteger(ttl) || ttl < 1 || ttl > 3650 * day) {
      throw new ConfigError('invalid_option', 'idempotency.ttl must be whole milliseconds, from 1 to ten years.')
    }
    if (user !== undefined && typeof user !== 'function') {
      throw new ConfigError('invalid_option', 'idempotency.user must be a function of the request.')
    }
    this.#db = db
    this.#ttl = ttl
    this.#user = user
  }

  readonly feature: RouteFeature = (route, { inputs }) => {
    const idempotent = innermost(route, 'idempotent') ?? false
    if (typeof idempotent !== 'boolean') {
      throw new ConfigError('invalid_option', `${route.label} needs its "idempotent" to be true or false.`)
    }
    if (!idempotent || route.method === 'GET') return undefined
    this.#store ??= new KeyStore(this.#db, this.#ttl)
    this.#idempotency ??= new Idempotency(this.#store, this.#user)
    return this.#idempotency.additionFor(route.label, inputs)
  }

  manage(parts: AppParts): void {
    const interval = Math.max(1000, Math.min(this.#ttl, 10 * minute))
    if (this.#store) keepPruned(parts, 'idempotency keys', this.#store, interval)
  }
}
