import { authFeature } from '../http/auth/auth-feature.js'
import { jwtSecretKeys } from '../http/auth/jwt-auth.js'
import { KnownAuthentications } from '../http/auth/known-authentications.js'
import type { RouteFeature } from '../http/route-feature.js'
import type { ModelInfo } from '../model/model-info.js'
import { provide, type Replacement } from '../providers/provider.js'
import type { Database } from '../repository/database.js'
import type { Sources } from '../settings/read-settings.js'
import type { AccessOptions } from './access-options.js'
import type { AppParts } from './app-parts.js'
import type { AppRedis } from './app-redis.js'
import { AppScopes } from './app-scopes.js'
import { AppSessions } from './app-sessions.js'
import type { AppSettings } from './settings-table.js'

/** An app's sessions, authentications and row scopes. */
export class AppAuth {
  readonly features: RouteFeature[] = []
  /** For the app's own layer. */
  readonly provided: Replacement[]
  readonly #known = new KnownAuthentications()
  readonly #sessions: AppSessions | undefined
  readonly #scopes: AppScopes | undefined

  constructor(options: AccessOptions & Sources<object>, db: Database, settings: AppSettings, redis: AppRedis) {
    const { JWT_SECRET: secrets } = settings
    this.provided = [jwtSecretKeys.replacedBy(provide({ scope: 'app' }, () => ({ verify: secrets, sign: secrets[0] })))]
    const scopes = new AppScopes(options.scopes ?? [], db)
    const { authentications } = scopes
    if (authentications.length > 0) {
      this.#scopes = scopes
      this.features.push(scopes.feature)
    }
    if (options.session !== undefined) {
      this.#sessions = new AppSessions(options.session, db, settings, redis)
      this.provided.push(this.#sessions.provided)
      this.features.push(
        this.#sessions.feature(
          authentications.map(({ optionalUser }) => optionalUser),
          options,
        ),
      )
    }
    this.features.push(authFeature(scopes, this.#known))
  }

  readonly isScoped = (model: ModelInfo): boolean => this.#scopes?.covers(model) ?? false

  /** What the log must mask: the credentials, and what it was told to. Call it once the routes are compiled. */
  masked(settings: AppSettings): Record<'headers' | 'cookies' | 'query', string[]> {
    const cookies = [...this.#known.credentialsIn('cookie'), ...(this.#sessions ? [this.#sessions.cookieName] : [])]
    return {
      headers: [...settings.LOG_OBFUSCATE_HEADERS, ...this.#known.credentialsIn('header')],
      cookies: [...settings.LOG_OBFUSCATE_COOKIES, ...cookies],
      query: this.#known.credentialsIn('query'),
    }
  }

  /** Call it after the database and Redis have been added, and before any route is. */
  manage(parts: AppParts): void {
    this.#scopes?.attach(parts.fastify)
    this.#sessions?.manage(parts)
  }
}
