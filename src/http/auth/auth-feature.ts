import type { Provider } from '../../providers/provider.js'
import type { FlatRoute } from '../flatten-routes.js'
import type { RouteDocument, RouteFeature } from '../route-feature.js'
import { type Authentication, UserProvider } from './authentication.js'
import { callerOf } from './caller.js'
import type { KnownAuthentications } from './known-authentications.js'
import { providersOf } from './route-providers.js'

type Requirement = Readonly<Record<string, readonly string[]>>

/** What an app's row scopes ask of its routes. */
export interface Scoping {
  /** Those whose users the rules are for. */
  readonly authentications: readonly Authentication[]
  /** Those without whose user the route is sure to be refused. */
  requiredBy(route: FlatRoute): readonly Authentication[]
}

const authenticationsOf = (providers: readonly Provider[]) =>
  providers.flatMap((provider) => (provider instanceof UserProvider ? [provider.authentication] : []))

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
export function authFeature(scopes: Scoping, known: KnownAuthentications): RouteFeature {
  const scoping = scopes.authentications
  const everywhere = scoping.map(({ optionalUser }) => optionalUser)
  return (route, compiler) => {
    const used = providersOf(route)
    const all = [...new Set([...scoping, ...authenticationsOf(used)])]
    if (all.length === 0) return undefined
    const innerFirst = new Set([...authenticationsOf([...providersOf(route, everywhere), ...used]), ...scoping])
    for (const authentication of innerFirst) known.add(authentication)
    const finders = [...innerFirst].map((authentication) => ({
      authentication,
      find: compiler.use(authentication.optionalUser),
    }))
    const demanded = scopes.requiredBy(route)
    const required = all.filter((each) => used.includes(each.user) || demanded.includes(each))
    // The 401 keeps its place among the guards, but comes before validation and any stored answer.
    for (const { user } of required) compiler.use(user, route.guards.length > 0 ? 'afterGuards' : 'beforeGuards')
    return {
      beforeGuards(exchange) {
        const caller = callerOf(exchange.request)
        for (const { authentication, find } of finders) caller.users.set(authentication, find(exchange))
        caller.identify = () => known.idOf(caller)
        return undefined
      },
      document: documentFor(all, required, scoping.length > 0),
    }
  }
}
