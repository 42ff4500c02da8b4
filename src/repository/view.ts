import type { Kysely, OperationNodeSource } from 'kysely'
import type { Operation } from '../database/operation.js'
import type { FieldValues } from '../model/field-values.js'
import type { ModelInfo } from '../model/model-info.js'
import type { Store } from './store.js'

interface HookPair<Before extends unknown[], After extends unknown[]> {
  /** Gives its first argument, or what the hook put in its place. */
  before(...args: Before): Operation<unknown>
  after(...args: After): Operation<unknown>
}

/** A service's hooks, as operations. A kind of write that has none runs as it does in a repository. */
export interface Hooks {
  readonly create: HookPair<[input: unknown], [row: FieldValues]> | undefined
  readonly update: HookPair<[changes: unknown, row: FieldValues], [row: FieldValues, previous: FieldValues]> | undefined
  readonly delete: HookPair<[row: FieldValues], [row: FieldValues]> | undefined
}

/** The rows of a model that an operation may see and change. */
export interface View {
  readonly store: Store
  readonly model: ModelInfo
  /** The repository's own condition. */
  readonly where?: unknown
  /** The repository's own select, read in place of the table. */
  readonly statement?: ((db: Kysely<never>) => OperationNodeSource) | undefined
  readonly withDeleted?: boolean | undefined
  /** True to see past the caller's row scopes. */
  readonly unscoped?: boolean | undefined
  readonly hooks?: Hooks | undefined
}

/** Both conditions, either of which may be absent. */
export function both(first: unknown, second: unknown): unknown {
  return first === undefined || second === undefined ? (first ?? second) : { and: [first, second] }
}
