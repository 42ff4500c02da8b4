import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import type { Database } from '../repository/database.js'
import { calling, type Step } from './exchange.js'
import { type FlatRoute, routeInfoOf } from './flatten-routes.js'
import type { GuardContext } from './layer.js'
import type { Reply } from './reply.js'

/** What a hook is given. */
export interface HookContext extends GuardContext {
  readonly reply: Reply
}

export type OneOrMany<Hook> = Hook | readonly Hook[] | undefined

/** Code that runs around handlers, inside the unit of work. It may be async, and a throw rolls the work back. */
export interface RouteHooks {
  /** Runs once the input is valid and the providers' values are made. If it redirects, the handler is not called. */
  readonly beforeHandler?: OneOrMany<(context: HookContext) => unknown>
  /** Runs when the handler has returned, before the commit. The body is settled, but not the status or headers. */
  readonly afterHandler?: OneOrMany<(context: HookContext & { readonly result: unknown }) => unknown>
}

/** The steps of one kind of hook, outermost layer first. */
export function hookSteps(name: keyof RouteHooks, flat: FlatRoute, db: Database): Step[] {
  const route = routeInfoOf(flat)
  return flat.layers
    .flatMap(({ hooks = {} }) => {
      if (typeof hooks !== 'object') throw notHooks(flat)
      checkOptionNames(`The option "hooks" of ${flat.label}`, hooks, ['beforeHandler', 'afterHandler'])
      return hooks[name] ?? []
    })
    .map((hook) => {
      if (typeof hook !== 'function') throw notHooks(flat)
      return calling(
        ({ request, reply, result }) => hook({ request, reply, route, db, result }),
        (exchange) => {
          exchange.answered = exchange.reply.redirected
          return undefined
        },
      )
    })
}

function notHooks({ label }: FlatRoute) {
  return new ConfigError('invalid_hook', `${label}: "hooks" takes functions, as in hooks: { beforeHandler: [audit] }.`)
}
