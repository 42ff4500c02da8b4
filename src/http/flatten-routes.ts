import { checkOptionForms } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { inputForms, Provider, Replacement } from '../providers/provider.js'
import { type AppModels, Controller, type Routes } from './controller.js'
import type { Guard, LayerOptions, RouteInfo } from './layer.js'
import { checkedStatus } from './reply.js'
import { Route, type RouteOptions } from './route.js'

/** A route with all that its layers say about it. */
export interface FlatRoute extends RouteInfo {
  readonly route: Route
  /** The options of the app, of each controller and of the route, outermost first. */
  readonly layers: readonly LayerOptions[]
  /** As in `GET /authors/:id`, for errors. */
  readonly label: string
  readonly paramNames: readonly string[]
  readonly status: number
  readonly guards: readonly Guard[]
  /** Outermost first. */
  readonly replacements: readonly Replacement[]
  readonly use: Readonly<Record<string, Provider>>
  readonly tags: readonly string[] | undefined
  readonly hidden: boolean
}

/** A parameter in a path, with its pattern if it has one. The router reads `::` as a plain colon. */
export const pathParameter = /(?<!:):(\w+)(\([^/]*\))?|\*$/g

/** Lists every route under the app's layer, and refuses two that answer the same requests. */
export function flattenRoutes(routes: Routes, app: LayerOptions, models: AppModels): FlatRoute[] {
  const flat = collect(routes, '', [app], models)
  const seen = new Map<string, FlatRoute>()
  for (const route of flat) {
    const pattern = route.label.replace(pathParameter, (match, name, regex = '') => (name ? `:${regex}` : match))
    const other = seen.get(pattern)
    if (other) {
      throw new ConfigError(
        'duplicate_route',
        `${route.label} answers the same requests as ${other.label}. Remove one, or change its path.`,
      )
    }
    seen.set(pattern, route)
  }
  return flat
}

/** The route as users' code sees it. */
export function routeInfoOf({ method, path, opt }: RouteInfo): RouteInfo {
  return Object.freeze({ method, path, opt })
}

/** What the innermost layer that has an option says. */
export function innermost<Name extends keyof LayerOptions>(
  { layers }: Pick<FlatRoute, 'layers'>,
  name: Name,
): LayerOptions[Name] | undefined {
  return layers.findLast((layer) => layer[name] !== undefined)?.[name]
}

function collect(
  given: Controller['routes'],
  prefix: string,
  layers: readonly LayerOptions[],
  models: AppModels,
): FlatRoute[] {
  const routes = typeof given === 'function' ? given(models, prefix) : given
  if (!Array.isArray(routes)) {
    throw new ConfigError('invalid_route', `The routes under ${prefix || '/'} are not an array. Put them in one.`)
  }
  return routes.flatMap((item: unknown) => {
    if (!(item instanceof Route || item instanceof Controller)) {
      throw new ConfigError(
        'invalid_route',
        `A route under ${prefix || '/'} was not made by get, post, put, patch, del, controller or crud.`,
      )
    }
    if (typeof item.path !== 'string' || !/^(\/[^?#{}\s]*)?$/.test(item.path)) {
      throw new ConfigError(
        'invalid_route',
        `"${item.path}" is not a route's path. Start it with "/", and write a parameter as ":id".`,
      )
    }
    const path = prefix + item.path.replace(/\/+$/, '')
    const inner = [...layers, item.options]
    return item instanceof Route ? [flatten(item, path || '/', inner)] : collect(item.routes, path, inner, models)
  })
}

function checkForms(label: string, options: RouteOptions, layers: readonly LayerOptions[]) {
  for (const layer of layers) {
    const owner = layer === options ? label : `a layer around ${label}`
    checkOptionForms(owner, layer, { tags: 'a list of text', hidden: 'true or false', opt: 'an object' })
  }
  checkOptionForms(label, options, {
    ...inputForms,
    body: 'a Zod schema',
    response: 'a Zod schema',
    events: 'a Zod schema',
    use: 'an object',
    otherStatuses: 'a list of whole numbers',
    errors: 'a list of whole numbers',
    responseHeaders: 'an object',
    operationId: 'text',
    summary: 'text',
    description: 'text',
    deprecated: 'true or false',
  })
}

function flatten(route: Route, path: string, layers: readonly LayerOptions[]): FlatRoute {
  const { method, options } = route
  const label = `${method} ${path}`
  checkForms(label, options, layers)
  const paramNames = [...path.matchAll(pathParameter)].map(([, name = '*']) => name)
  const repeated = paramNames.find((name, index) => paramNames.indexOf(name) !== index)
  if (repeated) throw new ConfigError('invalid_route', `${label} has two parameters named "${repeated}". Rename one.`)

  const guards = layers.flatMap((layer) => layer.guards ?? [])
  if (!guards.every((guard) => typeof guard === 'function' || guard instanceof Provider)) {
    throw new ConfigError('invalid_route', `${label} has a guard that is neither a function nor a provider.`)
  }

  const used = Object.entries(options.use ?? {})
  const replacements = [
    ...layers.flatMap((layer) => layer.providers ?? []),
    ...used.flatMap(([, entry]) => (entry instanceof Replacement ? [entry] : [])),
  ]
  if (!replacements.every((entry) => entry instanceof Replacement)) {
    throw new ConfigError(
      'invalid_provider',
      `${label}: "providers" takes replacements, as in providers: [mailer.replacedBy(fakeMailer)]. ` +
        'A provider needs no registering: name it in "use".',
    )
  }

  for (const status of options.otherStatuses ?? []) checkedStatus(label, status)
  const answers = options.response ?? options.produces ?? options.events
  const usualStatus = method === 'POST' && !options.events ? 201 : method === 'DELETE' && !answers ? 204 : 200
  return {
    route,
    layers,
    method,
    path,
    label,
    paramNames,
    status: checkedStatus(label, options.status ?? usualStatus),
    guards,
    replacements,
    use: Object.fromEntries(used.map(([name, entry]) => [name, entry instanceof Replacement ? entry.target : entry])),
    opt: Object.freeze(Object.assign({}, ...layers.map((layer) => layer.opt))),
    tags: innermost({ layers }, 'tags'),
    hidden: innermost({ layers }, 'hidden') ?? false,
  }
}
