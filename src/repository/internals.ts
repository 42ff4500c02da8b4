import type { ContextSlot } from '../context.js'
import type { Engine } from '../database/engine.js'
import type { Catalog } from '../model/catalog.js'
import type { Jobs } from './job-queue.js'
import type { RowScopes } from './row-scopes.js'

/** What the layers above need of a database, and users do not. */
export interface Internals {
  readonly engine: Engine
  readonly catalog: Catalog
  /** Code that runs with a value in this slot reaches only the rows that it allows. */
  readonly scopes: ContextSlot<RowScopes>
  /** Sets what `db.jobs` gives. */
  useJobs(jobs: Jobs): void
  open(): Promise<void>
}

/** The property in which a database keeps its internals. */
export const internalsKey: unique symbol = Symbol('athanor.internals')

/** The internals of a database. */
export function internalsOf(db: { readonly [internalsKey]: Internals }): Internals {
  return db[internalsKey]
}
