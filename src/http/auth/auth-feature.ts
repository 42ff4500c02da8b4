import { ConfigError } from '../../errors/index.js'
import { BaseRow } from '../../model/row.js'
import type { RouteDocument, RouteFeature } from '../route-feature.js'
import { type Authentication, UserProvider } from './authentication.js'
import { type Caller, callerOf } from './caller.js'
import { providersOf } from './route-providers.js'

type Requirement = Readonly<Record<string, readonly string[]>>

function idOf(user: unknown, { subject }: Caller) {
  const id = (typeof user === 'object' ? (user as { id?: unknown }).id : user) ?? subject
  if (typeof id !== 'string' && typeof id !== 'number' && typeof id !== 'bigint') {
    throw new ConfigError(
      'invalid_user_id',
      'Users must be told apart here, and this one has no "id". Have the authentication give a user with one.',
    )
  }
  // Two kinds of user, each in a table of its own, may have the same key.
  return user instanceof BaseRow ? `${user.constructor.name}:${id}` : String(id)
}

function idOfCaller(caller: Caller) {
  const ids = new Set([...caller.users.values()].flatMap((user) => (user ? idOf(user, caller) : [])))
  return ids.size > 1 ? JSON.stringify([...ids].sort()) : [...ids][0]
}

function documentFor(
  all: readonly Authentication[],
  required: readonly Authentication[],
  scoped: boolean,
): RouteDocument {
  const securitySchemes = Object.assign({}, ...all.map((each) => each['~auth'].schemes))
  const anyOf = (schemes: object) => Object.keys(schemes).map((name): Requirement => ({ [name]: [] }))
  const allOfRequired = required.reduce<Requirement[]>(
    (ways, each) => ways.flatMap((way) => anyOf(each['~auth'].schemes).map((one) => ({ ...way, ...one }))),
    [{}],
  )
  return {
    securitySchemes,
    security: required.length > 0 ? allOfRequired : [...anyOf(securitySchemes), {}],
    responses: required.length > 0 || scoped ? [401] : [],
  }
}

/** Finds a route's users before its guards run. Those of `scoping` are found on every route, for the row scopes. */
export function authFeature(scoping: readonly Authentication[]): RouteFeature {
  return (route, compiler) => {
    const used = providersOf(route).filter((provider) => provider instanceof UserProvider)
    const all = [...new Set([...scoping, ...used.map(({ authentication }) => authentication)])]
    if (all.length === 0) return undefined
    const finders = all.map((authentication) => ({ authentication, find: compiler.use(authentication.optionalUser) }))
    const required = all.filter(({ user }) => used.some((provider) => provider === user))
    // The 401 keeps its place among the guards, but comes before validation and any stored answer.
    for (const { user } of required) compiler.use(user, route.guards.length > 0 ? 'afterGuards' : 'beforeGuards')
    return {
      beforeGuards(exchange) {
        const caller = callerOf(exchange.request)
        for (const { authentication, find } of finders) caller.users.set(authentication, find(exchange))
        caller.identify = () => idOfCaller(caller)
        return undefined
      },
      document: documentFor(all, required, scoping.length > 0),
    }
  }
}
