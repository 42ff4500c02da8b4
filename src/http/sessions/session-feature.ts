import type { Provider } from '../../providers/provider.js'
import { callerOf } from '../auth/caller.js'
import { providersOf } from '../auth/route-providers.js'
import type { Exchange } from '../exchange.js'
import type { RouteFeature } from '../route-feature.js'
import { checkOrigin, checkToken, csrfHeader } from './csrf.js'
import type { SessionProvider } from './define-session.js'
import type { OpenSession } from './session.js'
import type { Saved, SessionKeeper } from './session-keeper.js'

const tokenParameter = {
  name: csrfHeader,
  in: 'header',
  description: 'The CSRF token of the session, where the request has one.',
  schema: { type: 'string' },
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
    const isUsed = compiler.needs(provider)
    if (!isUsed && !providersOf(route, everywhere).includes(provider)) return undefined
    const sessionOf = compiler.use(provider as Provider as Provider<OpenSession>)
    const csrf = route.method === 'GET' ? undefined : keeper.settings.csrf
    return {
      beforeGuards(exchange) {
        const session = sessionOf(exchange)
        // A forged sign-in needs no session. Where only row scopes read it, a request without one has nothing to abuse.
        if (csrf && (isUsed || session.origin)) checkOrigin(exchange.request, csrf)
        if (session.userId !== undefined) callerOf(exchange.request).subject ??= session.userId
        return undefined
      },
      afterGuards: csrf?.token ? (exchange) => void checkToken(exchange.request, sessionOf(exchange)) : undefined,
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
