import { LRUCache } from 'lru-cache'
import type { Statement } from './operation.js'

/** A statement that was built for one shape of query. */
export interface Plan {
  readonly statement: Statement
  /** For each placeholder, the position of its value among those that the query gave. */
  readonly slots: readonly number[]
  /** Turns a row of the result into what the caller wants. */
  readonly read: (cells: readonly unknown[]) => unknown
}

/** Statements by shape. Clients can vary a filter without end, so it is bounded in both count and characters. */
export class StatementCache {
  readonly #plans = new LRUCache<string, Plan>({
    // `max` would allocate room for them all at start-up. Each counts as at least 4,000, so there are at most 2,000.
    maxSize: 8_000_000,
    sizeCalculation: ({ statement }, shape) => Math.max(4000, shape.length + statement.sql.length),
  })

  /** The plan for a shape, built now if it is not at hand. */
  get(shape: string, build: () => Plan): Plan {
    let plan = this.#plans.get(shape)
    if (!plan) {
      plan = build()
      if (plan.statement.reusable) this.#plans.set(shape, plan)
    }
    return plan
  }
}
