/** What a statement needs of its connection. `lock` is a read that takes row locks, so it runs where writes do. */
export type Access = 'read' | 'lock' | 'write'

/** SQL in a dialect's own syntax. */
export interface Statement {
  readonly sql: string
  readonly access: Access
  /** False for SQL that runs once, such as DDL. Otherwise each connection prepares it, and keeps it for a while. */
  readonly reusable: boolean
  /** True where running it twice is known to do no harm. Hand-written SQL is not, since even a select may have effects. */
  readonly repeatable?: boolean
  /** True where several callers' runs may share a round trip and its transaction, which hand-written SQL may not. */
  readonly batchable?: boolean
  /** True where an index fits it, order and all, and its table changes too fast for statistics to be trusted. */
  readonly indexed?: boolean
  /** The positions of the cells that are read as instants and nothing else. A driver may give those as Dates. */
  readonly instants?: readonly number[] | undefined
}

/**
 * What a statement gave. Cells are as the driver has them, and a dialect's codecs read them:
 * PostgreSQL gives text, but for `instants`; SQLite gives bigint, number, string or Buffer; MySQL gives number, string or Buffer,
 * with BIGINT, DECIMAL, JSON and dates as strings.
 */
export interface Outcome {
  readonly rows: readonly (readonly unknown[])[]
  /** The names of the columns, in order. */
  readonly columns: readonly string[]
  /** The server's code for each column's type: an OID on PostgreSQL, a column type on MySQL. SQLite has none. */
  readonly types?: readonly number[] | undefined
  /** The rows that a write matched, whether or not their values changed. */
  readonly affected: number
  /** The key that an insert generated, where the database has no RETURNING. */
  readonly insertId?: bigint | undefined
}

/** One thing that an operation asks its executor for. `bind` names the database. */
export type Step =
  | { readonly kind: 'execute'; readonly bind: string; readonly statement: Statement; readonly values: unknown[] }
  | {
      readonly kind: 'atomic'
      readonly bind: string
      readonly operation: Operation<unknown>
      readonly recovers?: ((error: unknown) => boolean) | undefined
    }
  | { readonly kind: 'task'; readonly async: () => unknown; readonly sync: () => unknown }

/** Database work, written once and run by either the sync or the async executor. Failures are thrown into it. */
export type Operation<T> = Generator<Step, T, unknown>

/** Runs one statement, in the ambient transaction where there is one. */
export function* execute(bind: string, statement: Statement, values: unknown[]): Operation<Outcome> {
  return (yield { kind: 'execute', bind, statement, values }) as Outcome
}

/**
 * Runs an operation whole or not at all: in a transaction of its own, or a savepoint of the ambient one.
 * Users' code that its tasks call joins it. A failed statement or broken constraint in it aborts the ambient transaction,
 * as a lone statement's would, unless `recovers` says that the caller will deal with the error.
 */
export function* atomically<T>(
  bind: string,
  operation: Operation<T>,
  recovers?: (error: unknown) => boolean,
): Operation<T> {
  return (yield { kind: 'atomic', bind, operation, recovers }) as T
}

/** Does work that is not SQL. The async executor awaits `async`; the sync one calls `sync`, and refuses a promise. */
export function* task<T>(async: () => T | Promise<T>, sync: () => T | Promise<T> = async): Operation<T> {
  return (yield { kind: 'task', async, sync }) as T
}
