import type { FastifyReply, FastifyRequest } from 'fastify'
import { type AppInside, insideOf } from '../app/app-inside.js'
import { createApp } from '../app/create-app.js'
import { providersOf } from '../http/auth/route-providers.js'
import { compileRoute } from '../http/compile-route.js'
import { Exchange, runSteps } from '../http/exchange.js'
import { type FlatRoute, flattenRoutes } from '../http/flatten-routes.js'
import type { Guard, GuardContext, RouteInfo } from '../http/layer.js'
import { Route, type RouteOptions } from '../http/route.js'
import { SessionProvider } from '../http/sessions/define-session.js'
import { OpenSession } from '../http/sessions/session.js'
import { type Provider, provide, type Replacement } from '../providers/provider.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import type { AnyTestClient } from './any-test-client.js'
import { sessionDataWith } from './session-data.js'
import { optionsForTest } from './test-options.js'

interface Arrival {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly route: RouteInfo
  readonly pattern: string | undefined
  readonly session: object | undefined
  readonly providers: readonly Replacement[]
}

/** A request that no handler gets. It is also what a guard takes, so `guard(request)` works. */
export class TestRequest implements GuardContext {
  readonly request: FastifyRequest
  readonly route: RouteInfo
  readonly #arrival: Arrival
  readonly #client: AnyTestClient | undefined
  readonly #sessions = new Map<Provider, Replacement>()
  readonly #ends: (() => unknown)[] = []
  #own: AppInside | undefined

  /** @internal */
  constructor(arrival: Arrival, client: AnyTestClient | undefined) {
    this.request = arrival.request
    this.route = arrival.route
    this.#arrival = arrival
    this.#client = client
  }

  /** The client's database. With no client, it has no models and is not open. */
  get db(): Database {
    return this.#inside.parts.db
  }

  /** Runs a guard as a route would, and rejects with its refusal. */
  async check(guard: Guard): Promise<void> {
    await this.#serve({ guards: [guard] })
  }

  /** Makes a provider's value as a route would: after those that it uses, and from validated parameters. */
  async resolve<Value>(provider: Provider<Value>): Promise<Value> {
    return (await this.#serve({ use: { value: provider } })) as Value
  }

  /** Runs the clean-ups that providers have registered. */
  async close(): Promise<void> {
    for (const end of this.#ends.splice(0).reverse()) await end()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  get #inside(): AppInside {
    if (this.#client) return insideOf(this.#client.app)
    if (!this.#own) {
      const own = insideOf(createApp(optionsForTest({}, { log: { level: 'silent' } })))
      this.#ends.push(() => own.graph.close(false, rethrow))
      this.#own = own
    }
    return this.#own
  }

  async #serve(options: RouteOptions) {
    const { graph, replacements, parts, access, options: ofApp } = this.#inside
    const { request, reply, route, pattern = '/', providers } = this.#arrival
    let value: unknown
    const handler = (context: { value?: unknown }) => {
      value = context.value
    }
    const flatten = () => {
      const layer = { opt: route.opt, providers: [...replacements, ...this.#sessions.values(), ...providers] }
      const routes = [new Route(route.method, pattern, { ...options, status: 204 }, handler)]
      const models = { catalog: internalsOf(parts.db).catalog, isScoped: () => false }
      return { ...(flattenRoutes(routes, layer, models)[0] as FlatRoute), path: route.path }
    }
    for (const used of [ofApp.session, ...providersOf(flatten())])
      if (used instanceof SessionProvider) this.#plant(used)
    const { steps } = compileRoute(flatten(), parts.db, graph, access)
    const exchange = new Exchange(request, reply, 204, undefined)
    let failed = true
    await parts.logger.run(async () => {
      await graph.start(parts.db)
      this.#ends.push(() => exchange.close(failed, rethrow))
      const unit = internalsOf(parts.db).engine.openUnit()
      try {
        await unit.run(() => runSteps(steps, exchange))
        await unit.commit()
      } finally {
        await unit.rollback()
      }
    })
    failed = false
    return value
  }

  #plant(provider: SessionProvider) {
    if (this.#sessions.has(provider)) return
    const { schema } = provider['~session']
    const session = new OpenSession(schema, undefined)
    session.data = sessionDataWith(schema, this.#arrival.session)
    this.#sessions.set(provider, provider.replacedBy(provide(() => session)))
  }
}

function rethrow(error: unknown): never {
  throw error
}
