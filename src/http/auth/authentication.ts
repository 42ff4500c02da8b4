import { checkOptionForms, checkOptionNames, optionCheck } from '../../errors/check-options.js'
import { ConfigError, NotFoundError, UnauthorizedError } from '../../errors/index.js'
import type { AnyModel } from '../../model/shape.js'
import { isThenable } from '../../providers/is-thenable.js'
import { Provider, type ProviderContext, type Values } from '../../providers/provider.js'
import type { Where } from '../../repository/types/where.js'
import { type Caller, callerOf } from './caller.js'
import { RowScope } from './row-scope.js'

/** What `authenticate` can be told. */
export interface AuthenticateOptions<Use = Record<string, Provider>> {
  /** The name of its security scheme in the OpenAPI document. */
  readonly name?: string | undefined
  /** Providers whose values the hook gets. They are made before the user is known. */
  readonly use?: Use | undefined
  /** An OpenAPI security scheme object. By default, those of the authentications in `use`, or else HTTP Bearer. */
  readonly securityScheme?: { readonly type: string; readonly [key: string]: unknown } | undefined
  /** The `WWW-Authenticate` header of a 401. By default it follows from `securityScheme`. */
  readonly challenge?: string | undefined
}

/** The user in what a hook gives. */
export type UserIn<Found> = Exclude<Awaited<Found>, null | undefined | false>

/** One of an authentication's two providers. @internal */
export class UserProvider<Value = unknown> extends Provider<Value> {
  constructor(
    readonly authentication: Authentication,
    use: Readonly<Record<string, Provider>>,
    factory: Provider['factory'],
  ) {
    super({ name: 'user', use, readsRequest: true }, factory)
  }
}

function challengeFor({ type, scheme }: NonNullable<AuthenticateOptions['securityScheme']>) {
  if (type === 'apiKey') return 'ApiKey'
  const name = typeof scheme === 'string' ? scheme.replace(/^./, (first) => first.toUpperCase()) : 'Bearer'
  return name === 'Basic' ? 'Basic realm="api"' : name
}

/** Calls a hook. One that refuses the credentials, or finds that their user is gone, has found nobody. */
function findUser(hook: (context: never) => unknown, context: ProviderContext) {
  const caller = callerOf(context.request)
  if (caller.actingAs) return caller.actingAs.user
  // `allowed && user` gives false, and `header && lookUp(header)` may give an empty string.
  const found = (user: unknown) => user || undefined
  const refused = (error: unknown) => {
    if (error instanceof UnauthorizedError) caller.refusal = error.message
    else if (!(error instanceof NotFoundError)) throw error
    return undefined
  }
  return context.db.unscoped(() => {
    try {
      const user = hook(context as never)
      return isThenable(user) ? Promise.resolve(user).then(found, refused) : found(user)
    } catch (error) {
      return refused(error)
    }
  })
}

/** A way to learn who sent a request. Make one with `authenticate`, `sessionAuth` or `jwtAuth`. */
export class Authentication<out User = unknown> {
  /** Gives the signed-in user, and answers 401 where there is none. It also serves as a guard. */
  readonly user: Provider<User>
  /** Gives the signed-in user, or undefined where the credentials are missing or not valid. */
  readonly optionalUser: Provider<User | undefined>
  /** @internal */
  readonly '~auth': {
    readonly name: string
    /** Any one of them signs a request in. */
    readonly schemes: Readonly<Record<string, object>>
    readonly challenge: string
    refusal(caller: Caller): UnauthorizedError
  }

  /** @internal */
  constructor(options: AuthenticateOptions, hook: (context: never) => unknown) {
    if (typeof hook !== 'function') {
      throw new ConfigError(
        'invalid_option',
        'An authentication takes a function that finds the user, as its last argument.',
      )
    }
    const { name = 'auth', use = {} } = options
    const inner = Object.values(use).flatMap((used) =>
      used instanceof UserProvider ? used.authentication['~auth'] : [],
    )
    const scheme = options.securityScheme ?? (inner.length > 0 ? undefined : { type: 'http', scheme: 'bearer' })
    const challenge =
      options.challenge ?? (scheme ? challengeFor(scheme) : inner.map((each) => each.challenge).join(', '))
    const check = optionCheck('an authentication')
    check(/^[\w.-]+$/.test(name), 'name', 'letters, digits, ".", "-" and "_"')
    check(/^[\x20-\x7e]+$/.test(challenge), 'challenge', 'one line of ASCII text')

    const refusal = (caller: Caller) =>
      new UnauthorizedError(caller.refusal, { headers: { 'WWW-Authenticate': challenge } })
    this['~auth'] = {
      name,
      schemes: scheme ? { [name]: scheme } : Object.assign({}, ...inner.map((each) => each.schemes)),
      challenge,
      refusal,
    }
    this.optionalUser = new UserProvider(this, use, (context) => findUser(hook, context))
    this.user = new UserProvider(this, { user: this.optionalUser }, (context: ProviderContext & { user: unknown }) => {
      if (!context.user) throw refusal(callerOf(context.request))
      return context.user
    })
  }

  /**
   * Declares which rows of a model a user reaches, for the option `scopes` of `createApp`. A request with no user gets
   * 401 where it reaches the model, unless `anonymous` says which rows it may read.
   */
  scope<M extends AnyModel>(
    model: M,
    rule: (user: User) => NoInfer<Where<M>>,
    options: { readonly anonymous?: NoInfer<Where<M> | (() => Where<M>)> | undefined } = {},
  ): RowScope {
    return new RowScope(this, model, rule, options)
  }
}

/** Declares how a request's user is found. The hook gives the user, or nothing, and runs with row scopes lifted. */
export function authenticate<Found>(hook: (context: ProviderContext) => Found): Authentication<UserIn<Found>>
/** Declares how a request's user is found, with other providers' values, and how the scheme is described. */
export function authenticate<Found, Use extends Record<string, Provider> = Record<never, never>>(
  options: AuthenticateOptions<Use>,
  hook: (context: ProviderContext & Values<Use>) => Found,
): Authentication<UserIn<Found>>
export function authenticate(
  first: AuthenticateOptions | Provider['factory'],
  second?: Provider['factory'],
): Authentication {
  if (typeof first === 'function') return new Authentication({}, first)
  checkOptionNames('authenticate', first, ['name', 'use', 'securityScheme', 'challenge'])
  checkOptionForms('authenticate', first, {
    name: 'text',
    use: 'an object',
    securityScheme: 'an object',
    challenge: 'text',
  })
  return new Authentication(first, second as Provider['factory'])
}
