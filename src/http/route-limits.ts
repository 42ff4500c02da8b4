import { ConfigError } from '../errors/index.js'
import { longestTimer } from '../settings/longest-timer.js'
import { type FlatRoute, innermost } from './flatten-routes.js'

/** What a route's layers allow a request. */
export interface RouteLimits {
  /** In bytes. Where there is none, Fastify's holds. */
  readonly bodyLimit: number | undefined
  /** In milliseconds. */
  readonly timeout: number | undefined
}

export function limitsOf(route: FlatRoute): RouteLimits {
  const checked = (name: keyof RouteLimits, unit: string, value: number | undefined) => {
    if (value === undefined || (Number.isInteger(value) && value >= 1 && value <= longestTimer)) return value
    throw new ConfigError(
      'invalid_route',
      `${route.label}: "${name}" takes a number of ${unit}, from 1 to ${longestTimer}.`,
    )
  }
  const timeout = innermost(route, 'timeout')
  return {
    bodyLimit: checked('bodyLimit', 'bytes', innermost(route, 'bodyLimit')),
    timeout: timeout === false ? undefined : checked('timeout', 'milliseconds', timeout),
  }
}
