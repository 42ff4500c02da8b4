import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Authentication } from '../http/auth/authentication.js'
import { type RowScope, rulesOf } from '../http/auth/row-scope.js'
import type { RouteFeature } from '../http/route-feature.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { RowScopes } from '../repository/row-scopes.js'

/** Puts all that is done for a request under the app's row scopes. */
export class AppScopes {
  /** Those whose users the rules are for. */
  readonly authentications: readonly Authentication[]
  readonly #within: <R>(request: FastifyRequest, work: () => R) => R

  constructor(scopes: readonly RowScope[], db: Database) {
    const { catalog, scopes: slot } = internalsOf(db)
    const rules = rulesOf(scopes, catalog)
    this.authentications = [...new Set(scopes.map((scope) => scope['~scope'].authentication))]
    this.#within = (request, work) =>
      slot.get()?.isFor(request) ? work() : slot.run(new RowScopes(rules, request) as RowScopes, work)
  }

  /** It also holds where the routes are mounted in another Fastify instance. */
  readonly feature: RouteFeature = () => ({ around: ({ request }, next) => this.#within(request, next) })

  /** Covers hooks, clean-ups and the routes that are added to Fastify itself. */
  attach(fastify: FastifyInstance): void {
    const within = this.#within
    fastify.addHook('onRequest', (request, _, done) => within(request, done))
    // A plugin's hook may call `done` from a socket's callback, and so lose the context before the handler runs.
    fastify.addHook('onRoute', (route) => {
      const { handler } = route
      route.handler = function (request, reply) {
        return within(request, () => handler.call(this, request, reply))
      }
    })
  }
}
