import { pascalCase } from 'change-case'
import { z } from 'zod'
import type { Method } from '../http/layer.js'
import { type HandlerContext, Route, type RouteOptions, type RouteTraits } from '../http/route.js'
import type { Catalog } from '../model/catalog.js'
import type { ModelInfo } from '../model/model-info.js'
import type { Provider } from '../providers/provider.js'
import type { Load } from './includes.js'
import type { ListOptions } from './list-query.js'
import type { Values } from './row-key.js'

/** What generated routes call: a repository or a service, of a model that is known only at run time. */
export interface Store {
  listAndCount(options: ListOptions): Promise<unknown>
  page(options: ListOptions): Promise<unknown>
  get(id: unknown, options?: { load: Load }): Promise<object>
  add(values: Values): Promise<unknown>
  update(id: unknown, changes: Values): Promise<unknown>
  delete(id: unknown): Promise<unknown>
}

/** A model that is being served. */
export interface Resource {
  readonly model: ModelInfo
  readonly catalog: Catalog
  readonly store: Provider
  /** Whether the store runs users' code around its statements. */
  readonly hasHooks: boolean
}

interface Context<Query> extends HandlerContext {
  readonly store: Store
  readonly params: Values
  readonly query: Query
  readonly body: Values
}

/** One of a resource's routes. It refuses any query parameter that it does not declare. */
export function resourceRoute<Query>(
  { store, hasHooks }: Resource,
  { method, path, verb, noun, traits, ...options }: Declaration,
  handler: (context: Context<Query>) => unknown,
): Route {
  return new Route(
    method,
    path,
    { query: z.strictObject({}), summary: `${pascalCase(verb)} ${noun}`, ...options, use: { store } },
    handler,
    { singleCall: !hasHooks, preferredId: verb + noun, ...traits },
  )
}

interface Declaration extends RouteOptions {
  readonly method: Method
  readonly path: string
  /** With `noun`, it makes the summary and the operation id: `list` and `Books`. */
  readonly verb: string
  readonly noun: string
  readonly traits?: RouteTraits
}
