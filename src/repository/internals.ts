import type { Engine } from '../database/engine.js'
import type { Catalog } from '../model/catalog.js'

/** What the layers above need of a database, and users do not. */
export interface Internals {
  readonly engine: Engine
  readonly catalog: Catalog
  open(): Promise<void>
}

/** The property in which a database keeps its internals. */
export const internalsKey: unique symbol = Symbol('athanor.internals')

/** The internals of a database. */
export function internalsOf(db: { readonly [internalsKey]: Internals }): Internals {
  return db[internalsKey]
}
