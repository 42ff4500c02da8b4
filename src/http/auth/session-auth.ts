import { checkOptionNames } from '../../errors/check-options.js'
import { ConfigError } from '../../errors/index.js'
import type { ProviderContext } from '../../providers/provider.js'
import { SessionProvider } from '../sessions/define-session.js'
import type { Session } from '../sessions/session.js'
import { Authentication, type UserIn } from './authentication.js'

/** The sessions that users sign in to, and how the scheme is described. */
export interface SessionAuthOptions<Data = unknown> {
  /** The app's sessions, from `defineSession`. */
  readonly session: SessionProvider<Data>
  /** The name of its security scheme in the OpenAPI document. By default `session`. */
  readonly name?: string | undefined
}

/**
 * Finds the user that `session.signIn` named. The hook is called only for a session that is signed in, and runs with
 * row scopes lifted.
 */
export function sessionAuth<Data, Found>(
  options: SessionAuthOptions<Data>,
  hook: (context: ProviderContext & { readonly userId: string; readonly session: Session<Data> }) => Found,
): Authentication<UserIn<Found>> {
  const { session, name = 'session' } = options
  if (!(session instanceof SessionProvider) || typeof hook !== 'function') {
    throw new ConfigError(
      'invalid_option',
      'sessionAuth takes the result of defineSession, and a function: sessionAuth({ session }, ({ userId }) => user).',
    )
  }
  checkOptionNames('sessionAuth', options, ['session', 'name'])
  const cookie = session['~session'].options.cookie.name
  return new Authentication(
    {
      name,
      use: { session },
      securityScheme: { type: 'apiKey', in: 'cookie', name: cookie },
      challenge: `Cookie cookie-name="${cookie}"`,
    },
    (context: ProviderContext & { session: Session<Data> }) => {
      const { userId } = context.session
      return userId !== undefined && hook({ ...context, userId })
    },
  )
}
