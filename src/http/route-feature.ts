import type { RouteShorthandOptions } from 'fastify'
import type { Provider } from '../providers/provider.js'
import { type Exchange, runSteps, type Step } from './exchange.js'
import type { FlatRoute } from './flatten-routes.js'
import type { RequestInput } from './request-input.js'

export type Phase = 'beforeGuards' | 'afterGuards' | 'beforeCommit'

/** What a feature can ask of the route that is being compiled. */
export interface FeatureCompiler {
  /** Plans a provider. Its value is made just before the feature's step of that phase, unless it was made earlier. */
  use<Value>(provider: Provider<Value>, phase?: Phase): (exchange: Exchange) => Value
  /** What the route reads. The list is whole only once its guards and providers are planned, so read it in a step. */
  readonly inputs: readonly RequestInput[]
}

/** What a feature adds to a route's operation in the OpenAPI document. */
export interface RouteDocument {
  /** Parameter objects. */
  readonly parameters?: readonly object[] | undefined
  /** Further statuses that the route may answer with. */
  readonly responses?: readonly number[] | undefined
  /** Header objects of a success, by name. */
  readonly responseHeaders?: Readonly<Record<string, object>> | undefined
  /** Security requirement objects. */
  readonly security?: readonly Readonly<Record<string, readonly string[]>>[] | undefined
  /** The security scheme objects that `security` names. */
  readonly securitySchemes?: Readonly<Record<string, object>> | undefined
}

/** One feature's part in one route. Within a phase, features run in the order of their list. */
export interface RouteAddition {
  /** Hooks add up, and `config` is merged key by key. */
  readonly fastify?: RouteShorthandOptions | undefined
  /** Wraps all the steps, inside the unit of work. */
  readonly around?: (<R>(exchange: Exchange, next: () => R) => R) | undefined
  /** It may answer, by filling in `exchange.reply` and setting `exchange.answered`. */
  readonly beforeGuards?: Step | undefined
  /** Runs before validation, and may answer too. */
  readonly afterGuards?: Step | undefined
  /** Runs after serializing, inside the unit of work, whatever the status and whoever answered. A throw skips it. */
  readonly beforeCommit?: Step | undefined
  /**
   * Runs only if the work committed, before the response is sent.
   * An `HttpError` that it throws is the answer. Any other failure is only reported.
   */
  readonly afterCommit?: ((exchange: Exchange) => unknown) | undefined
  /** Turns off the skipping of BEGIN and COMMIT. */
  readonly transactional?: boolean | undefined
  readonly document?: RouteDocument | undefined
}

/** Asked once for each route at start-up. It gives nothing for a route that it has no part in. */
export type RouteFeature = (route: FlatRoute, compiler: FeatureCompiler) => RouteAddition | undefined

/** Makes the steps after each of those at `exits` run only while the request is unanswered. */
export function stoppingOnceAnswered(steps: readonly Step[], exits: readonly number[]): Step[] {
  const nested = [...steps]
  for (const exit of exits.toReversed()) {
    const rest = nested.splice(exit + 1)
    nested.push((exchange) => (exchange.answered ? undefined : runSteps(rest, exchange)))
  }
  return nested
}

export function wrappedBy(additions: readonly RouteAddition[], steps: readonly Step[]): readonly Step[] {
  return additions.reduceRight<readonly Step[]>(
    (inner, { around }) => (around ? [(exchange) => around(exchange, () => runSteps(inner, exchange))] : inner),
    steps,
  )
}

export function fastifyOptionsOf(additions: readonly RouteAddition[]): RouteShorthandOptions {
  const merged: Record<string, unknown> = {}
  for (const [name, value] of additions.flatMap(({ fastify = {} }) => Object.entries(fastify))) {
    if (/^(on|pre)[A-Z]/.test(name)) merged[name] = [merged[name] ?? [], value].flat()
    else merged[name] = name === 'config' ? Object.assign({}, merged.config, value) : value
  }
  return merged
}
