import type { FastifyInstance } from 'fastify'
import type { Database } from '../repository/database.js'
import type { Health } from './health.js'
import type { LifeCycle } from './life-cycle.js'
import type { AppSettings } from './settings-table.js'

/** What a feature is given. From its own file, it adds start and stop steps, health checks, hooks and routes. */
export interface AppParts {
  readonly settings: AppSettings
  readonly db: Database
  readonly fastify: FastifyInstance
  readonly life: LifeCycle
  readonly health: Health
  readonly log: { info(message: string): void; warn(message: string): void }
  /** Throws if one of the app's routes has the path that a feature is about to serve. */
  reservePath(path: string, option: string): void
}
