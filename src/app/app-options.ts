import type { FastifyServerOptions } from 'fastify'
import { checkOptionForms, checkOptionNames } from '../errors/check-options.js'
import type { Routes } from '../http/controller.js'
import { type EdgeOptions, edgeOptionNames } from '../http/edge/options.js'
import type { IdempotencyOptions } from '../http/idempotency/idempotency.js'
import type { ErrorFormatOptions, ErrorHook } from '../http/index.js'
import { type LayerOptions, layerOptionNames } from '../http/layer.js'
import type { OpenApiOptions } from '../http/openapi/document.js'
import type { OneOrMany } from '../http/route-hooks.js'
import type { JobsOptions } from '../jobs/job-plan.js'
import type { LogOptions } from '../log/options.js'
import type { AnyModel } from '../model/index.js'
import type { SettingsShape } from '../settings/read-settings.js'
import type { AccessOptions } from './access-options.js'
import type { DatabaseOptions } from './app-database.js'
import type { AppHook } from './app-hooks.js'
import type { MigrationOptions } from './app-migrations.js'
import { type Settings, type SettingsSources, sourceNames } from './define-settings.js'
import type { HealthOptions } from './health.js'
import type { AppSettings } from './settings-table.js'

/** What an app is made of. Its guards, replacements and tags are the outermost layer of every route. */
export interface AppOptions<
  Models extends readonly AnyModel[] = readonly AnyModel[],
  Shape extends SettingsShape = Record<never, never>,
> extends LayerOptions,
    AccessOptions,
    JobsOptions,
    EdgeOptions,
    SettingsSources<NoInfer<Shape>> {
  /** Every model that the app's databases hold. */
  readonly models?: Models
  /** Routes, controllers and what `crud` makes, in any mix. */
  readonly routes?: Routes
  /** A URL, or the options of `connect`. The URL is by default `DATABASE_URL`, or the SQLite file `app.db`. */
  readonly database?: DatabaseOptions
  /** Creates the tables that do not exist yet, at start-up. */
  readonly createAll?: boolean
  /**
   * The folder of migrations, which must all be applied before the app starts. Without this option and `createAll`, it is
   * `migrations` in the working directory, if there is one.
   */
  readonly migrations?: MigrationOptions
  /** The app's own settings, from `defineSettings`. */
  readonly settings?: Settings<Shape>
  /** What is logged, and where. Most of these can also come from the `LOG_` variables. */
  readonly log?: LogOptions
  /** How long the routes with `idempotent: true` remember a key, and for whom. */
  readonly idempotency?: IdempotencyOptions
  /** With `false`, no document is served. */
  readonly openapi?: OpenApiOptions | false
  /** With `false`, `/health` is not served. */
  readonly health?: HealthOptions<NoInfer<AppSettings<Shape>>> | false
  /** Run in order, after the database and the app-wide providers are ready and before any request. */
  readonly onStart?: OneOrMany<NoInfer<AppHook<Models[number], AppSettings<Shape>>>>
  /** Run last first, after the last request and before the providers and the database close. */
  readonly onStop?: OneOrMany<NoInfer<AppHook<Models[number], AppSettings<Shape>>>>
  /** Replaces the body of error responses, or the status of failed validation. */
  readonly errorFormat?: ErrorFormatOptions
  /** For error reporters. The failure is logged as well, and the response does not change. */
  readonly onError?: OneOrMany<ErrorHook>
  /** By default, `listen()` makes SIGTERM and SIGINT close the app and end the process. */
  readonly handleSignals?: boolean
  /** Options for Fastify itself, such as `trustProxy`. */
  readonly fastify?: FastifyServerOptions
}

export const optionNames: readonly string[] = [
  ...['models', 'routes', 'database', 'createAll', 'migrations', 'session', 'scopes', 'jobs', 'queues'],
  ...['settings', ...sourceNames, 'log', 'openapi', 'health', 'idempotency', 'errorFormat'],
  ...['onStart', 'onStop', 'onError', 'handleSignals', 'fastify'],
  ...edgeOptionNames,
  ...layerOptionNames,
]

/** Checks the names of an app's options, and the forms of those that no feature checks for itself. */
export function checkAppOptions(options: AppOptions): void {
  checkOptionNames('createApp', options, optionNames)
  checkOptionForms('createApp', options, {
    createAll: 'true or false',
    handleSignals: 'true or false',
    log: 'an object',
    fastify: 'an object',
    providers: 'a list of objects',
    overrides: 'an object',
    env: 'an object',
  })
}
