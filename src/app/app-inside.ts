import type { RouteFeature } from '../http/route-feature.js'
import type { JobSystem } from '../jobs/job-system.js'
import type { Replacement } from '../providers/provider.js'
import type { ProviderGraph } from '../providers/provider-graph.js'
import type { ConnectOptions } from '../repository/database.js'
import type { AppOptions } from './app-options.js'
import type { AppParts } from './app-parts.js'
import type { Addition } from './fastify-additions.js'

/** What the command and the test kit need of an app, and users do not. */
export interface AppInside {
  /** What it was made from. */
  readonly options: AppOptions
  readonly parts: AppParts
  readonly connection: ConnectOptions
  readonly jobs: JobSystem | undefined
  /** Sessions, authentication and row scopes. */
  readonly access: readonly RouteFeature[]
  readonly graph: ProviderGraph
  /** Those of the app's own layer. */
  readonly replacements: readonly Replacement[]
  /** What was added through `app.fastify`. */
  readonly additions: readonly Addition[]
}

/** The property in which an app keeps its inside. */
export const insideKey: unique symbol = Symbol('athanor.app')

/** The inside of an app. */
export function insideOf(app: { readonly [insideKey]: AppInside }): AppInside {
  return app[insideKey]
}
