import { pascalCase } from 'change-case'
import { z } from 'zod'
import { HttpError, MultipleRowsError } from '../errors/index.js'
import type { AppModels } from '../http/controller.js'
import type { Method } from '../http/layer.js'
import { type HandlerContext, Route, type RouteOptions, type RouteTraits } from '../http/route.js'
import type { Catalog } from '../model/catalog.js'
import type { ModelInfo } from '../model/model-info.js'
import type { RelationInfo } from '../model/relation-info.js'
import type { Limits } from './crud-limits.js'
import type { CrudOptions } from './crud-options.js'
import type { IncludeTree, Load } from './includes.js'
import type { ListOptions } from './list-query.js'
import { type Nesting, referredBy } from './nesting.js'
import type { Operation } from './operations.js'
import type { RowKey, Values } from './row-key.js'
import type { RowView } from './row-view.js'

export interface CallOptions {
  readonly load?: Load | undefined
  readonly lock?: boolean
  readonly version?: number | undefined
}

/** What generated routes call: a repository or a service, of a model that is known only at run time. */
export interface Store {
  listAndCount(options: ListOptions): Promise<{ items: Values[] }>
  page(options: ListOptions): Promise<{ items: Values[] }>
  get(id: unknown, options?: CallOptions): Promise<Values>
  add(values: Values, options?: CallOptions): Promise<Values>
  addMany(rows: readonly Values[], options?: CallOptions): Promise<Values[]>
  update(id: unknown, changes: Values, options?: CallOptions): Promise<Values>
  delete(id: unknown, options?: CallOptions): Promise<unknown>
}

/** A model that is being served. */
export interface Resource extends AppModels {
  /** As in `crud(Book)`, for errors. */
  readonly owner: string
  readonly model: ModelInfo
  readonly options: CrudOptions
  readonly limits: Limits
  readonly nesting: Nesting
  readonly key: RowKey
  readonly includes: IncludeTree
  /** The relations that a body may write. */
  readonly written: readonly RelationInfo[]
  /** Those that its operations have built so far. */
  readonly views: { dto: z.ZodType | undefined; takesInclude: boolean; view: RowView }[]
}

export interface Context<Query = unknown> extends HandlerContext {
  readonly store: Store
  readonly params: Values
  readonly query: Query
  readonly body: Values
}

interface Declaration extends RouteOptions {
  readonly method: Method
  /** Below the resource's own. Where there is none, the route is about one row. */
  readonly path?: string
  /** With `noun`, it makes the summary and the operation id: `list` and `Books`. */
  readonly verb: string
  readonly noun?: string
  readonly traits?: RouteTraits
}

const noQuery = z.strictObject({})

function referredFrom(catalog: Catalog, model: ModelInfo, written: readonly RelationInfo[]): ModelInfo[] {
  const related = written.map(({ target }) => target)
  const members = [model, ...related].flatMap((each) => catalog.family(each))
  const byKey = members.flatMap((each) => each.fields.flatMap((field) => referredBy(catalog, each, field)?.[0] ?? []))
  return [...related, ...byKey]
}

/** One of a resource's routes. It refuses a missing parent, and any query parameter that it does not declare. */
export function resourceRoute<Query>(
  { model, catalog, nesting, key, written }: Resource,
  { store, hasHooks, route }: Operation,
  { method, path, verb, noun = model.name, traits, errors = [], ...options }: Declaration,
  handler: (context: Context<Query>) => unknown,
): Route {
  const params = { ...nesting.shape, ...(path === undefined && key.shape) }
  // Concrete classes have a table each, and no constraint spans them.
  const keysMayRepeat = model.inheritance === 'concrete' && path === undefined
  async function checking(context: Context<Query>) {
    await nesting.requireParents(context.db, context.params)
    try {
      return await handler(context)
    } catch (error) {
      if (!keysMayRepeat || !(error instanceof MultipleRowsError)) throw error
      throw new HttpError(409, 'ambiguous_key', `Rows of several kinds of ${model.name} have this key.`)
    }
  }
  return new Route(
    method,
    path ?? (key.path || '/'),
    {
      query: noQuery,
      params: Object.keys(params).length > 0 ? z.object(params) : undefined,
      summary: `${pascalCase(verb)} ${noun}`,
      ...options,
      ...route,
      errors: [...errors, ...(route.errors ?? [])],
      use: { store },
    },
    nesting.confines || keysMayRepeat ? checking : handler,
    {
      preferredId: verb + nesting.parentName + noun,
      // A service may step outside the scopes, as one that signs users up does.
      reaches: hasHooks ? undefined : model,
      refersTo: options.body && referredFrom(catalog, model, written),
      ...traits,
      singleCall: !hasHooks && traits?.singleCall !== false,
    },
  )
}
