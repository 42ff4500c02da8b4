import type { Provider } from '../../providers/provider.js'
import { callerOf } from '../auth/caller.js'
import { providersOf } from '../auth/route-providers.js'
import type { Exchange } from '../exchange.js'
import { innermost } from '../flatten-routes.js'
import type { RouteFeature } from '../route-feature.js'
import { csrfHeader, originRefusal, tokenRefusal } from './csrf.js'
import type { SessionProvider } from './define-session.js'
import type { OpenSession } from './session.js'
import type { Saved, SessionKeeper } from './session-keeper.js'

const tokenParameter = {
  name: csrfHeader,
  in: 'header',
  description: 'The CSRF token of the session, where the request has one.',
  schema: { type: 'string' },
}

function introduce({ request }: Exchange, { origin, key, userId }: OpenSession): undefined {
  if (!origin) return
  const caller = callerOf(request)
  caller.session = { key, userId }
  caller.subject ??= userId
}

/** Opens, protects and saves the session, on routes that use it. `everywhere` is what every route is made to use. */
export function sessionFeature(
  provider: SessionProvider,
  keeper: SessionKeeper,
  everywhere: readonly Provider[],
  production: boolean,
): RouteFeature {
  const { name, secure, domain, ...attributes } = keeper.settings.cookie
  const saves = new WeakMap<Exchange, Saved>()

  function sendCookie({ request, reply }: Exchange, cookie: NonNullable<Saved['cookie']>) {
    const [token, left] = cookie === 'clear' ? ['', 0] : [cookie.token, cookie.expiresAt - Date.now()]
    reply.cookie(name, token, {
      ...attributes,
      ...(domain && { domain }),
      httpOnly: true,
      secure: secure ?? (production || request.protocol === 'https'),
      maxAge: Math.max(Math.ceil(left / 1000), 0),
    })
    // A shared cache would hand the cookie to the next client.
    reply.header('cache-control', 'no-store')
  }

  return (route, compiler) => {
    const isUsed = providersOf(route).includes(provider)
    const scopesUse = providersOf(route, everywhere).includes(provider)
    const keysUse = route.method !== 'GET' && innermost(route, 'idempotent') === true
    if (!isUsed && !scopesUse && !keysUse) return undefined
    const sessionOf = compiler.use(provider as Provider as Provider<OpenSession>)
    if (!isUsed && !scopesUse) return { beforeGuards: (exchange) => introduce(exchange, sessionOf(exchange)) }
    const csrf = route.method === 'GET' ? undefined : keeper.settings.csrf

    /** Where only row scopes read the session, a request has nothing to abuse until it reaches a scoped model. */
    function refuse({ request }: Exchange, refusal: Error | undefined): undefined {
      if (!refusal) return
      const caller = callerOf(request)
      if (isUsed || caller.scoped) throw refusal
      caller.forgery ??= refusal
    }

    return {
      beforeGuards(exchange) {
        const session = sessionOf(exchange)
        // A forged sign-in needs no session.
        if (csrf && (isUsed || session.origin)) refuse(exchange, originRefusal(exchange.request, csrf))
        return introduce(exchange, session)
      },
      afterGuards: csrf?.token
        ? (exchange) => refuse(exchange, tokenRefusal(exchange.request, sessionOf(exchange)))
        : undefined,
      beforeCommit(exchange) {
        if (exchange.reply.code >= 400) return undefined
        return keeper.save(sessionOf(exchange))?.then((saved) => saves.set(exchange, saved))
      },
      // Only now, so that no feature that stores responses can store the cookie.
      afterCommit(exchange) {
        const saved = saves.get(exchange)
        if (saved?.cookie) sendCookie(exchange, saved.cookie)
        return saved?.finish?.()
      },
      transactional: keeper.store.writes === 'in transaction' && (isUsed || keeper.settings.rolling),
      document: csrf && { responses: [403], parameters: csrf.token ? [tokenParameter] : [] },
    }
  }
}
