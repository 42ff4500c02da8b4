import type { z } from 'zod'
import { ConfigError } from '../../errors/index.js'
import { Provider, type ProviderContext, provide } from '../../providers/provider.js'
import { cookiesOf } from '../cookies.js'
import type { Session } from './session.js'
import { SessionData } from './session-data.js'
import type { SessionKeeper } from './session-keeper.js'
import { type SessionOptions, type SessionSettings, sessionSettings } from './session-options.js'

function undeclared(): SessionKeeper {
  throw new ConfigError(
    'undeclared_session',
    'A route or authentication uses a session that the app was not given. Pass it: createApp({ session }).',
  )
}

/** An app's sessions. As a provider, it gives that of the request. Make one with `defineSession`. */
export class SessionProvider<Data = unknown> extends Provider<Session<Data>> {
  declare readonly '~sessionProvider': true
  /** @internal */
  readonly '~session': {
    readonly schema: SessionData
    readonly options: SessionSettings
    /** An app replaces it with its own. */
    readonly keeper: Provider<SessionKeeper>
  }

  /** @internal */
  constructor(schema: z.ZodType, given: SessionOptions) {
    const options = sessionSettings(given)
    const keeper = provide({ scope: 'app', name: 'sessions' }, undeclared)
    super(
      { name: 'session', use: { keeper }, readsRequest: true },
      (context: ProviderContext & { keeper: SessionKeeper }) =>
        context.keeper.open(cookiesOf(context.request)[options.cookie.name]),
    )
    this['~session'] = { schema: new SessionData(schema), options, keeper }
  }
}

/** Declares sessions whose data has a schema, in which every field is optional or has a default. */
export function defineSession<Schema extends z.ZodType<object>>(
  schema: Schema,
  options: SessionOptions = {},
): SessionProvider<z.output<Schema>> {
  return new SessionProvider(schema, options)
}
