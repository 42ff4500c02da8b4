import type { OperationNodeSource, RawBuilder } from 'kysely'
import type { Scalar } from '../../model/scalar.js'
import type { Table } from '../../model/table.js'
import type { Operation, Outcome } from '../operation.js'

/** A piece of SQL. */
export type Sql = RawBuilder<unknown>

/** Between a scalar's values and a driver's. Neither is given SQL's NULL; for JSON, `null` is JSON's own. */
export interface Codec {
  encode(value: unknown): unknown
  /** Reads a cell of a result, or the same value cast to text by `nest`. It throws rather than round. */
  decode(cell: unknown): unknown
}

/** A user's Kysely expression as text, with a value for the driver between each two parts. */
export interface Fragment {
  readonly parts: readonly string[]
  readonly values: readonly unknown[]
}

/** Where in a text another is looked for. */
export type Match = 'contains' | 'startsWith' | 'endsWith'

/** How a locking read behaves. */
export interface Lock {
  readonly mode: 'update' | 'share'
  readonly onLocked: 'wait' | 'skip' | 'fail'
}

/** What can be computed over a column. */
export type AggregateFunction = 'sum' | 'avg' | 'min' | 'max'

/**
 * All that the repository needs to know of a database. A `slot` is a bare placeholder, whose value is given later.
 * SQL is built once for each shape of query, so only codecs and the functions that encode values are on the hot path.
 */
export interface Dialect {
  /** Whether INSERT, UPDATE and DELETE take RETURNING, and INSERT takes `ON CONFLICT (…) DO UPDATE … excluded.…`. */
  readonly supportsReturning: boolean
  /** Whether an UPDATE or DELETE may read its own table in a subquery. */
  readonly supportsOwnTableSubquery: boolean
  /** Whether a DELETE of a list of keys may go through other rows too, and wait for those that are locked. */
  readonly deleteMeetsOtherRows?: boolean
  /** The most placeholders in one statement. */
  readonly maxParameters: number

  /** Gives the text, and what was interpolated for each placeholder, untouched. */
  compile(statement: Sql): { readonly sql: string; readonly parameters: readonly unknown[] }
  /** Compiles a user's expression or select. Dates, booleans, bigints and bytes in it are encoded for the driver. */
  fragment(expression: OperationNodeSource): Fragment

  codec(type: Scalar): Codec
  /** A slot for one value of a type, as it is written to a column or compared with one. */
  parameter(slot: Sql, type: Scalar): Sql
  /** Where a statement is planned again for each value of a slot: the slot in a form whose value the planner can't see. */
  unplanned?(slot: Sql): Sql
  /** A column or `parameter` in the form that compares and sorts rightly: numbers by value, text by code point. */
  comparable(value: Sql, type: Scalar): Sql
  /**
   * Where a sort looks at only the start of a long value: a short stand-in for a `comparable` one, which sorts as that
   * start does and differs wherever the values do. An order and the test for what follows a row must both use it.
   */
  sortKey?(value: Sql, type: Scalar): Sql
  /** A NULL that a UNION accepts beside a column. `table` and `column` name one that has the wanted type. */
  nullLike(table: string, column: string): Sql
  /** A constant string, written into the SQL. */
  literal(text: string): Sql

  /** Whether a column is among the values in one slot. The list is never empty, and may be of any length. */
  inList(column: Sql, slot: Sql, type: Scalar): Sql
  /** Where a plain IN may run its select again for each row: whether a column is among what it gives, run once. */
  inSelectedOnce?(column: Sql, select: Sql): Sql
  /** The value for the slot of `inList`, from values that the type's codec has encoded. */
  list(encoded: readonly unknown[], type: Scalar): unknown

  /** A text column or slot in a form that is equal for texts that differ only in letter case, in any script. */
  foldCase(text: Sql): Sql
  /** Whether a text column matches the pattern in a slot. Accents always count, and case does unless ignored. */
  matches(column: Sql, slot: Sql, ignoreCase: boolean): Sql
  /** The value for the slot of `matches`. Every character of `text` is literal. */
  pattern(text: string, match: Match): string

  /** Terms of an ORDER BY, for a `comparable` value. `nulls` is absent where there can be none. */
  orderTerm(value: Sql, direction: 'asc' | 'desc', nulls?: 'first' | 'last'): Sql
  /** LIMIT and OFFSET, from slots that hold numbers. With neither, it is empty. */
  page(limit: Sql | undefined, offset: Sql | undefined): Sql
  /** The clause that ends a locking read of one table. It is empty where holding the writer is lock enough. */
  lock(lock: Lock): Sql

  /** A numeric column plus the `parameter` `amount`, exactly. A result that does not fit the type is an error. */
  add(column: Sql, amount: Sql, type: Scalar): Sql
  /**
   * An aggregate and how to read it. `min` and `max` give a value of the type. So does `sum`, exactly, though it may
   * be wider than the column. `avg` gives a number.
   */
  aggregate(fn: AggregateFunction, column: Sql, type: Scalar): { readonly sql: Sql; decode(cell: unknown): unknown }

  /** What follows `INSERT INTO table` for a row with no values. */
  readonly defaultValues: Sql
  /**
   * Ends the INSERT of one row so that a taken key or unique value is no error, and changes nothing.
   * Many callers may race for one value without a deadlock. `column` is any column of the table.
   */
  skipDuplicate(column: string): Sql
  /** Whether an INSERT that ended in `skipDuplicate` left its row out. */
  wasSkipped(outcome: Outcome): boolean
  /**
   * Where a generated key does not follow rows that were given their keys: a statement that moves it past the number
   * in `highest`, and never back.
   */
  advanceKey?(table: string, column: string, highest: Sql): Sql

  /**
   * Where a relation is best loaded in its parent's statement: a subquery whose one cell is JSON text, an array with an
   * array of `cells` for each row, in order. Each cell is a string or null. `rest` runs from FROM to LIMIT.
   */
  nest?(cells: readonly Sql[], rest: Sql): Sql

  /** Creates those of the tables that do not exist, with their constraints, whatever cycles their keys form. */
  createTables(bind: string, tables: readonly Table[]): Operation<void>
}
