import type { FastifyInstance, FastifyServerOptions } from 'fastify'
import { ConfigError } from '../errors/index.js'
import { compileRoute } from '../http/compile-route.js'
import type { Routes } from '../http/controller.js'
import { createServer } from '../http/create-server.js'
import { flattenRoutes } from '../http/flatten-routes.js'
import { type LayerOptions, layerOptionNames } from '../http/layer.js'
import { type OpenApiOptions, openApiDocument } from '../http/openapi.js'
import { routesPlugin } from '../http/routes-plugin.js'
import { jsonType } from '../http/serve-route.js'
import type { AnyModel } from '../model/index.js'
import { checkOptionNames } from '../providers/check-option-names.js'
import { ProviderGraph } from '../providers/provider-graph.js'
import { type ConnectOptions, Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { type ListenOptions, listenAddress } from './listen-address.js'
import { stderrReporter } from './stderr-reporter.js'

/** What an app is made of. Its guards, replacements and tags are the outermost layer of every route. */
export interface AppOptions<Models extends readonly AnyModel[] = readonly AnyModel[]> extends LayerOptions {
  readonly models?: Models
  readonly routes?: Routes
  /** A URL, or the options of `connect`. The URL is by default `DATABASE_URL`, or the SQLite file `app.db`. */
  readonly database?: string | Partial<Omit<ConnectOptions, 'models'>>
  /** Creates the tables that do not exist yet, at start-up. */
  readonly createAll?: boolean
  /** With `false`, no document is served. */
  readonly openapi?: OpenApiOptions | false
  /** Options for Fastify itself, such as `bodyLimit` and `trustProxy`. */
  readonly fastify?: FastifyServerOptions
}

/** An HTTP API and its database. Make one with `createApp`. */
export interface App<Models extends AnyModel = AnyModel> {
  readonly db: Database<Models>
  /** Takes Fastify plugins, hooks and routes until the app starts. */
  readonly fastify: FastifyInstance
  /** Connects, creates tables if asked to, and makes the app-wide providers. It opens no port, and runs only once. */
  start(): Promise<void>
  /** Starts the app, listens, prints the address and returns it. */
  listen(options?: ListenOptions): Promise<string>
  /** Finishes the requests under way, cleans up the providers, and closes the database. */
  close(): Promise<void>
}

const optionNames = ['models', 'routes', 'database', 'createAll', 'openapi', 'fastify', ...layerOptionNames]

/** Builds an app, and throws if a model, route or provider is set up wrongly. It opens nothing until it is started. */
export function createApp<const Models extends readonly AnyModel[] = readonly []>(
  options: AppOptions<Models>,
): App<Models[number]> {
  checkOptionNames('createApp', options, optionNames)
  const { models = [], database = {}, openapi = {} } = options
  const connection = typeof database === 'string' ? { url: database } : database
  const url = connection.url ?? (process.env.DATABASE_URL || 'sqlite:app.db')
  const db = new Database({ ...connection, url, models })
  const { engine, catalog, open } = internalsOf(db)

  const report = stderrReporter()
  const providers = new ProviderGraph()
  const routes = flattenRoutes(options.routes ?? [], options, catalog).map((route) =>
    compileRoute(route, db, providers),
  )
  const fastify = createServer(routesPlugin(routes, engine, report), report, options.fastify)
  if (openapi) {
    const { path = '/openapi.json' } = openapi
    if (routes.some(({ label }) => label === `GET ${path}`)) {
      throw new ConfigError(
        'duplicate_route',
        `GET ${path} serves the OpenAPI document. Move it with openapi: { path }.`,
      )
    }
    const document = JSON.stringify(openApiDocument(routes, openapi))
    fastify.get(path, (_, reply) => void reply.type(jsonType).send(document))
  }

  let started = false
  let preparing: Promise<void> | undefined
  let closing: Promise<void> | undefined
  const prepare = () => {
    preparing ??= (async () => {
      await open()
      if (options.createAll) await db.createAll()
      await providers.start(db)
      started = true
    })()
    return preparing
  }
  // Hooks, so that fastify.inject() and fastify.close() do as start() and close() do.
  fastify.addHook('onReady', prepare)
  fastify.addHook('onClose', async () => {
    await Promise.allSettled([preparing])
    await providers.close(!started, report)
    await db.close()
  })

  const close = () => {
    closing ??= fastify.close()
    return closing
  }
  /** An app that fails to start holds nothing open, so that the process can end. */
  async function starting<T>(work: () => PromiseLike<T>) {
    if (closing) throw new ConfigError('app_closed', 'The app is closed, and cannot start again. Create another.')
    try {
      // Fastify gives a hook ten seconds, which a large schema or a slow server can outlast.
      await prepare()
      return await work()
    } catch (error) {
      if (!fastify.server.listening) await close().catch(report)
      throw error
    }
  }

  return {
    db: db as Database<Models[number]>,
    fastify,
    close,
    start: () => starting(async () => void (await fastify.ready())),
    async listen(where = {}) {
      const address = await starting(() => fastify.listen(listenAddress(where)))
      process.stdout.write(`Listening on ${address}\n`)
      return address
    },
  }
}
