import type { FastifyInstance } from 'fastify'
import { ConfigError } from '../errors/index.js'
import type { CompiledRoute } from '../http/compile-route.js'
import type { ErrorFormat } from '../http/error-format.js'
import type { Logger } from '../log/logger.js'
import type { Database } from '../repository/database.js'
import type { Health } from './health.js'
import type { LifeCycle } from './life-cycle.js'
import type { AppSettings } from './settings-table.js'

/** What a feature is given. From its own file, it adds start and stop steps, health checks, plugins and routes. */
export interface AppParts {
  readonly settings: AppSettings
  readonly db: Database
  readonly routes: readonly CompiledRoute[]
  readonly errorFormat: ErrorFormat
  readonly fastify: FastifyInstance
  readonly life: LifeCycle
  readonly health: Health
  readonly logger: Logger
  /** Logs a failure that no client hears of, and tells `onError`. */
  readonly report: (error: unknown) => void
}

/** Whether one of the app's own routes answers GET at a path. */
export function isTaken({ routes }: AppParts, path: string): boolean {
  return routes.some(({ label }) => label === `GET ${path}`)
}

/** Checks the path at which a feature, set up by `option`, is about to serve. */
export function requireFreePath(parts: AppParts, path: string, option: string): void {
  if (typeof path !== 'string' || !path.startsWith('/')) {
    throw new ConfigError('invalid_route', `The option ${option}.path must start with "/".`)
  }
  if (isTaken(parts, path)) {
    throw new ConfigError('duplicate_route', `GET ${path} is a built-in route. Move it with ${option}: { path }.`)
  }
}
