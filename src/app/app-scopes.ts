import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Scoping } from '../http/auth/auth-feature.js'
import type { Authentication } from '../http/auth/authentication.js'
import { type RowScope, rulesOf } from '../http/auth/row-scope.js'
import type { FlatRoute } from '../http/flatten-routes.js'
import type { RouteFeature } from '../http/route-feature.js'
import type { ModelInfo } from '../model/model-info.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { RowScopes } from '../repository/row-scopes.js'

/** Puts all that is done for a request under the app's row scopes. */
export class AppScopes implements Scoping {
  /** Those whose users the rules are for. */
  readonly authentications: readonly Authentication[]
  readonly #within: <R>(request: FastifyRequest, work: () => R) => R

  constructor(
    private readonly scopes: readonly RowScope[],
    private readonly db: Database,
  ) {
    const { catalog, scopes: slot } = internalsOf(db)
    const rules = rulesOf(scopes, catalog)
    this.authentications = [...new Set(scopes.map((scope) => scope['~scope'].authentication))]
    this.#within = (request, work) =>
      slot.get()?.isFor(request) ? work() : slot.run(new RowScopes(rules, request) as RowScopes, work)
  }

  /** It also holds where the routes are mounted in another Fastify instance. */
  readonly feature: RouteFeature = ({ route }) => ({
    around: ({ request }, next) => this.#within(request, next),
    document: { responses: route.traits.refersTo?.some((model) => this.covers(model)) ? [404] : [] },
  })

  requiredBy({ route: { traits }, method }: FlatRoute): Authentication[] {
    const rules = traits.reaches ? this.#rulesOn(traits.reaches) : []
    return rules.filter(({ admitsGuests }) => method !== 'GET' || !admitsGuests).map((rule) => rule.authentication)
  }

  /** Whether a rule may hide some of a model's rows. */
  covers(model: ModelInfo): boolean {
    return this.#rulesOn(model).length > 0
  }

  #rulesOn(model: ModelInfo) {
    const { catalog } = internalsOf(this.db)
    const kin = [...model.lineage, ...catalog.family(model)]
    return this.scopes.map((scope) => scope['~scope']).filter((rule) => kin.includes(catalog.get(rule.model)))
  }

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
