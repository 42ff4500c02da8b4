import type { FastifyInstance } from 'fastify'
import { z } from 'zod'
import { ConfigError } from '../errors/index.js'
import type { RouteFeature } from '../http/route-feature.js'
import { cookieStore } from '../http/sessions/cookie-store.js'
import { DatabaseStore } from '../http/sessions/database-store.js'
import { SessionProvider } from '../http/sessions/define-session.js'
import { memoryStore } from '../http/sessions/memory-store.js'
import { redisStore } from '../http/sessions/redis-store.js'
import { sessionFeature } from '../http/sessions/session-feature.js'
import { SessionKeeper } from '../http/sessions/session-keeper.js'
import { type Provider, provide, type Replacement } from '../providers/provider.js'
import type { Database } from '../repository/database.js'
import { readSettings, type Sources } from '../settings/read-settings.js'
import type { AppParts } from './app-parts.js'
import type { AppRedis } from './app-redis.js'
import { keepPruned } from './keep-pruned.js'
import type { AppSettings } from './settings-table.js'

const pruneInterval = 10 * 60_000
const keeperKey = Symbol('athanor.sessions')

/** For tests: what opens and saves an app's sessions, where it uses them. */
export function sessionKeeperOf(fastify: FastifyInstance): SessionKeeper | undefined {
  return Reflect.get(fastify, keeperKey)
}

/** An app's sessions, in the store that their declaration names. */
export class AppSessions {
  /** Hands the store to whatever uses the declaration. */
  readonly provided: Replacement
  readonly #session: SessionProvider
  readonly #keeper: SessionKeeper

  constructor(session: SessionProvider, db: Database, settings: AppSettings, redis: AppRedis) {
    if (!(session instanceof SessionProvider)) {
      throw new ConfigError('invalid_option', 'The option "session" takes the result of defineSession.')
    }
    const { schema, options, keeper } = session['~session']
    const store = {
      memory: () => memoryStore(options.maxSessions),
      cookie: () => cookieStore(settings.SESSION_SECRET, options.cookie.name),
      database: () => new DatabaseStore(db, settings.DATABASE_REPLICAS.length > 0),
      redis: () => redisStore(redis.link('sessions')),
    }[options.store]()
    this.#session = session
    this.#keeper = new SessionKeeper(options, store, schema)
    this.provided = keeper.replacedBy(provide({ scope: 'app' }, () => this.#keeper))
  }

  get cookieName(): string {
    return this.#keeper.settings.cookie.name
  }

  feature(everywhere: readonly Provider[], { env, envFile }: Sources<object>): RouteFeature {
    // It is not one of Athanor's settings, so that an app can declare it with a schema of its own.
    const { NODE_ENV } = readSettings({ NODE_ENV: z.string().optional() }, { env, envFile })
    return sessionFeature(this.#session, this.#keeper, everywhere, NODE_ENV === 'production')
  }

  manage(parts: AppParts): void {
    const keeper = this.#keeper
    parts.fastify.decorate(keeperKey, keeper)
    parts.life.add({ name: 'sessions', start: () => keeper.start() })
    if (keeper.store instanceof DatabaseStore) keepPruned(parts, 'the table of sessions', keeper.store, pruneInterval)
  }
}
