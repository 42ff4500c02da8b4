import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { type LayerOptions, layerOptionNames } from '../http/layer.js'
import { Route } from '../http/route.js'

/** A copy of a route, with some of its options replaced: `copyRoute(route, { opt: { role: 'admin' } })`. */
export function copyRoute(route: Route, changes: LayerOptions): Route {
  if (!(route instanceof Route)) {
    throw new ConfigError('invalid_route', 'copyRoute takes a route that get, post, put, patch or del made.')
  }
  checkOptionNames('copyRoute', changes, layerOptionNames)
  return new Route(route.method, route.path, { ...route.options, ...changes }, route.handler, route.traits)
}
