import type { FastifyRequest } from 'fastify'
import { checkOptionNames } from '../../errors/check-options.js'
import { ConfigError } from '../../errors/index.js'
import type { Catalog } from '../../model/catalog.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { AnyModel } from '../../model/shape.js'
import type { ScopeRule, ScopeRules } from '../../repository/row-scopes.js'
import type { Authentication } from './authentication.js'
import { callerOf } from './caller.js'

/** Which rows of one model a user reaches. Make one with an authentication's `scope`. */
export class RowScope {
  declare readonly '~rowScope': true
  /** @internal */
  readonly '~scope': {
    readonly authentication: Authentication
    readonly model: AnyModel
    /** Whether a request with no user may read some rows. */
    readonly admitsGuests: boolean
    readonly rule: ScopeRule<FastifyRequest>
  }

  /** @internal */
  constructor(
    authentication: Authentication,
    model: AnyModel,
    rule: (user: never) => unknown,
    options: { readonly anonymous?: unknown },
  ) {
    if (typeof model !== 'function' || typeof rule !== 'function') {
      throw new ConfigError(
        'invalid_scope',
        'scope takes a model and a function: scope(Note, (user) => ({ ownerId: user.id })).',
      )
    }
    checkOptionNames(`The scope of ${model.name}`, options, ['anonymous'])
    const { anonymous } = options

    function userOf(request: FastifyRequest, required: boolean) {
      const caller = callerOf(request)
      if (!caller.users.has(authentication)) {
        throw new ConfigError(
          'scope_without_user',
          `${model.name} has a scope, and was reached where the request's user has not been looked for: in a Fastify ` +
            'route or hook, or in a provider that an authentication uses. Use an Athanor route, or db.unscoped().',
        )
      }
      if (caller.forgery) throw caller.forgery
      caller.scoped = true
      const user = caller.users.get(authentication)
      if (!user && required) throw authentication['~auth'].refusal(caller)
      return user
    }
    this['~scope'] = {
      authentication,
      model,
      admitsGuests: anonymous !== undefined,
      rule: {
        filter(request) {
          const user = userOf(request, anonymous === undefined)
          if (user) return rule(user as never)
          return typeof anonymous === 'function' ? anonymous() : anonymous
        },
        requireWriter: (request) => void userOf(request, true),
      },
    }
  }
}

/** Checks the option `scopes`, and gives its rules by model. */
export function rulesOf(scopes: readonly RowScope[], catalog: Catalog): ScopeRules<FastifyRequest> {
  if (!Array.isArray(scopes) || !scopes.every((scope) => scope instanceof RowScope)) {
    throw new ConfigError(
      'invalid_scope',
      'The option "scopes" takes a list of rules, each made by auth.scope(Model, rule).',
    )
  }
  const rules = new Map<ModelInfo, ScopeRule<FastifyRequest>[]>()
  for (const {
    '~scope': { model, rule },
  } of scopes) {
    const info = catalog.get(model)
    rules.set(info, [...(rules.get(info) ?? []), rule])
  }
  return rules
}
