import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { Arrivals } from '../http/arrivals.js'
import { compileRoute } from '../http/compile-route.js'
import { createServer } from '../http/create-server.js'
import { errorFormatOf } from '../http/error-format.js'
import { ErrorResponder, errorHandlingOf } from '../http/error-responder.js'
import { flattenRoutes } from '../http/flatten-routes.js'
import { hiddenNames } from '../http/log/hidden-names.js'
import { RequestLog } from '../http/log/request-log.js'
import type { RouteFeature } from '../http/route-feature.js'
import { routesPlugin } from '../http/routes-plugin.js'
import { planJobs } from '../jobs/job-plan.js'
import { Logger } from '../log/logger.js'
import type { AnyModel } from '../model/index.js'
import { ProviderGraph } from '../providers/provider-graph.js'
import { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import type { Jobs } from '../repository/job-queue.js'
import type { SettingsShape } from '../settings/read-settings.js'
import { secretValues } from '../settings/secret.js'
import { AppAuth } from './app-auth.js'
import { connectOptions, manageDatabase, settingsOfDatabase } from './app-database.js'
import { AppEdge } from './app-edge.js'
import { addHooks } from './app-hooks.js'
import { AppIdempotency } from './app-idempotency.js'
import { type AppInside, insideKey } from './app-inside.js'
import { AppJobs, defaultConcurrency } from './app-jobs.js'
import { logOptions, settingsOfLog } from './app-log.js'
import { manageMigrations, settingsOfMigrations } from './app-migrations.js'
import { serveOpenApi } from './app-openapi.js'
import { type AppOptions, checkAppOptions } from './app-options.js'
import type { AppParts } from './app-parts.js'
import { AppRedis } from './app-redis.js'
import { settingsOfApp } from './define-settings.js'
import { ErrorHooks } from './error-hooks.js'
import { type Addition, notingAdditions } from './fastify-additions.js'
import { Health, serveHealth } from './health.js'
import { LifeCycle } from './life-cycle.js'
import { mountPlugin } from './mount.js'
import { withNeededSecrets } from './needed-secrets.js'
import { RequestsUnderWay } from './requests-under-way.js'
import { type AppControls, runApp } from './run-app.js'
import { type AppSettings, settingsTable } from './settings-table.js'

/** An HTTP API and its database. Make one with `createApp`. */
export interface App<Models extends AnyModel = AnyModel, Shape extends SettingsShape = Record<never, never>>
  extends AppControls {
  readonly db: Database<Models>
  /** Enqueues, lists, retries and cancels jobs, inside a request or outside one. */
  readonly jobs: Jobs
  /** Athanor's settings and the app's own, by the name of their variable. */
  readonly settings: AppSettings<Shape>
  /** Takes Fastify plugins, hooks and routes until the app starts. */
  readonly fastify: FastifyInstance
  /** @internal */
  readonly [insideKey]: AppInside
  /** Mounts the app in another Fastify app, which then starts and closes it: `host.register(app.plugin, { prefix })`. */
  readonly plugin: FastifyPluginAsync
}

/** Builds an app, and throws if a setting, model, route or provider is wrong. It opens nothing until it is started. */
export function createApp<
  const Models extends readonly AnyModel[] = readonly [],
  Shape extends SettingsShape = Record<never, never>,
>(options: AppOptions<Models, Shape>): App<Models[number], Shape> {
  checkAppOptions(options as unknown as AppOptions)
  const { settings, provided } = withNeededSecrets(options as unknown as AppOptions, (needed) =>
    settingsOfApp(
      options,
      {
        ...settingsOfDatabase(options.database),
        ...settingsOfLog(options.log),
        ...settingsOfMigrations(options),
      },
      needed,
    ),
  )
  const connection = connectOptions(options.database, settings, options.models ?? [])
  const db = new Database(connection)
  const { engine, catalog } = internalsOf(db)

  const redis = new AppRedis(settings)
  const edge = new AppEdge(redis)
  const idempotency = new AppIdempotency(db, options.idempotency)
  const auth = new AppAuth(options, db, settings, redis)
  // In this order: rate limit, sessions, CSRF, auth and scopes, cache, idempotency.
  const features: RouteFeature[] = [...edge.first, ...auth.features, ...edge.afterAuth, idempotency.feature]
  const providers = new ProviderGraph()
  const outermost = { ...options, providers: [provided, ...auth.provided, ...(options.providers ?? [])] }
  const routes = flattenRoutes(options.routes ?? [], outermost, { catalog, isScoped: auth.isScoped }).map((route) =>
    compileRoute(route, db, providers, features),
  )
  const jobPlan = planJobs(options, defaultConcurrency(settings), providers, outermost.providers)

  const masked = auth.masked(settings)
  const logger = new Logger(
    { ...logOptions(options.log, settings), obfuscateHeaders: masked.headers, obfuscateCookies: masked.cookies },
    [...hiddenNames(catalog, routes), ...masked.query],
    secretValues({ ...settingsTable, ...options.settings?.shape }, settings),
  )
  const errorHooks = new ErrorHooks(options.onError, logger)
  const requests = new RequestLog(logger, errorHooks.tell)
  const { report } = requests
  const errorFormat = errorFormatOf(options.errorFormat)
  const errors = new ErrorResponder(report, errorFormat, errorHandlingOf([options]))
  const underWay = new RequestsUnderWay()
  const fastify = createServer(
    routesPlugin(routes, { engine, errors, underWay, arrivals: new Arrivals() }),
    requests,
    errors,
    edge.addHeaders,
    options.fastify,
  )
  const life = new LifeCycle(settings.SHUTDOWN_TIMEOUT, logger, report)
  const health = new Health(settings.HEALTH_TIMEOUT, logger)
  const parts: AppParts = { settings, db, routes, errorFormat, fastify, life, health, logger, report }

  edge.install(parts, options)
  // Features start in this order, and stop in the reverse.
  manageDatabase(parts, connection, options.createAll)
  manageMigrations(parts, options)
  redis.manage(parts)
  auth.manage(parts)
  idempotency.manage(parts)
  const jobs = new AppJobs(parts, jobPlan, errorHooks)
  life.add({ name: 'providers', start: () => providers.start(db), stop: (failed) => providers.close(failed, report) })
  addHooks(parts, options)
  jobs.addWorker()
  underWay.drainAtShutdown(parts)
  serveOpenApi(parts, options.openapi)
  serveHealth(parts, options.health)

  const additions: Addition[] = []
  const controls = runApp(parts, errorHooks, () => jobs.work(), options.handleSignals)
  return {
    db: db as Database<Models[number]>,
    settings: settings as AppSettings<Shape>,
    fastify: notingAdditions(fastify, additions),
    plugin: mountPlugin(parts, controls),
    jobs: db.jobs,
    ...controls,
    [insideKey]: {
      options: options as unknown as AppOptions,
      parts,
      connection,
      jobs: jobs.system,
      access: auth.features,
      graph: providers,
      replacements: outermost.providers,
      additions,
    },
  }
}
