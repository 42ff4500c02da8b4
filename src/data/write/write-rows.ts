import type { Resumption } from '../../database/dialects/bulk.js'
import { atomically, type Operation } from '../../database/operation.js'
import {
  DatabaseError,
  DuplicateKeyError,
  ForeignKeyError,
  RetryableError,
  TransactionError,
  UnavailableError,
} from '../../errors/database-errors.js'
import type { Catalog } from '../../model/catalog.js'
import { referredFirst } from '../../model/table-order.js'
import { suffixedSlug } from '../../repository/writes/slug.js'
import { DataError } from '../data-error.js'
import { type DataTable, tablesReferredTo } from '../data-tables.js'
import type { Reporter } from '../load-options.js'
import { checkReference, classReferences, foreignReferences } from './check-references.js'
import { Inserter } from './insert-rows.js'
import type { Entry, Lane, Stage } from './stage.js'

function isAboutRows(error: unknown): error is DatabaseError {
  return (
    error instanceof DatabaseError &&
    ![RetryableError, UnavailableError, TransactionError].some((kind) => error instanceof kind)
  )
}

function withNewSlug({ tables }: Lane, entry: Entry): Entry {
  const parts = entry.parts.map((cells, part) =>
    cells.map((cell, at) => (tables[part]?.columns[at]?.field.role === 'slug' ? suffixedSlug(String(cell)) : cell)),
  )
  return { ...entry, parts, slugged: false }
}

/** Writes all that a stage holds. It must run in a transaction. */
export class RowWriter {
  readonly #stage: Stage
  readonly #catalog: Catalog
  readonly #reporter: Reporter
  readonly #inserter = new Inserter()
  readonly #unwritten: Set<DataTable>
  readonly #suspended = new Map<DataTable, Resumption>()
  /** The lanes that were written, in part or whole, with no foreign key to check them. */
  readonly #unchecked = new Set<Lane>()
  readonly #total: number
  #done = 0

  constructor(stage: Stage, catalog: Catalog, reporter: Reporter) {
    this.#stage = stage
    this.#catalog = catalog
    this.#reporter = reporter
    const touched = stage.tables.filter((table) => stage.counts.has(table) || stage.lastKeys.has(table))
    this.#unwritten = new Set(referredFirst(touched, tablesReferredTo))
    this.#total = [...stage.counts.values()].reduce((sum, count) => sum + count, 0)
  }

  *write(): Operation<void> {
    const lanes: Lane[] = []
    for (const table of this.#unwritten) {
      // Rows with keys go first, so that no generated key takes one of theirs.
      const [keyed, keyless] = [false, true].map((each) => this.#stage.lane(table, each))
      const last = this.#stage.lastKeys.get(table)
      if (keyed) yield* this.#writeLane(keyed)
      if (last && table.counter && !table.bulk.continuingCommits)
        yield* table.bulk.continueAfter(table.name, table.counter.name, last)
      if (keyless) yield* this.#writeLane(keyless)
      lanes.push(...[keyed, keyless].filter((lane) => lane !== undefined))
      this.#unwritten.delete(table)
    }
    for (const lane of lanes) {
      const references = lane.tables.flatMap((table) => [
        ...(this.#unchecked.has(lane) ? foreignReferences(table, this.#stage.tables) : []),
        ...classReferences(table, this.#catalog),
      ])
      if (references.length === 0) continue
      for (const entries of this.#stage.batchesOf(lane)) {
        for (const reference of references) yield* checkReference(reference, lane, entries)
      }
    }
    for (const [table, { beforeCommit }] of this.#suspended) {
      for (const statement of beforeCommit) yield* table.run(statement, 'write')
    }
  }

  *#writeLane(lane: Lane): Operation<void> {
    // PostgreSQL's keys stay suspended from one lane of a table to the next.
    if (lane.tables.some((table) => this.#suspended.has(table))) yield* this.#suspend(lane)
    try {
      for (const entries of this.#stage.batchesOf(lane)) {
        yield* this.#writeBatch(lane, entries)
        this.#done += entries.length * lane.tables.length
        this.#reporter.progress?.('Writing', this.#done, this.#total)
      }
    } catch (error) {
      if (error instanceof DataError) yield* this.#resume(lane)
      throw error
    }
    yield* this.#resume(lane)
  }

  /** A batch that fails is halved until one row is to blame, since no database says which it was. */
  *#writeBatch(lane: Lane, entries: readonly Entry[]): Operation<void> {
    const [{ bind = '' } = {}] = lane.tables
    try {
      yield* atomically(bind, this.#inserter.insert(lane, entries), isAboutRows)
    } catch (error) {
      const [entry] = entries
      if (!isAboutRows(error) || !entry) throw error
      if (error instanceof ForeignKeyError && !this.#unchecked.has(lane) && this.#looksAhead(lane)) {
        yield* this.#suspend(lane)
        yield* this.#writeBatch(lane, entries)
      } else if (entries.length > 1) {
        yield* this.#writeBatch(lane, entries.slice(0, entries.length >> 1))
        yield* this.#writeBatch(lane, entries.slice(entries.length >> 1))
      } else if (error instanceof DuplicateKeyError && entry.slugged)
        yield* this.#writeBatch(lane, [withNewSlug(lane, entry)])
      else yield* this.#blame(lane, entry, error)
    }
  }

  *#blame(lane: Lane, entry: Entry, error: DatabaseError): Operation<never> {
    if (error instanceof ForeignKeyError) {
      for (const reference of lane.tables.flatMap((table) => foreignReferences(table, this.#stage.tables))) {
        yield* checkReference(reference, lane, [entry])
      }
    }
    // The error's own list is for clients, and leaves private fields out.
    const { constraint, columns, fields } = error.details
    const involved = lane.tables.flatMap((table) => {
      const names = [table.primaryKey, ...table.uniques].find(({ name }) => name === constraint)?.columns ?? columns
      return table.columns.filter(({ name }) => names?.includes(name)).map(({ field }) => field.name)
    })
    throw new DataError({ ...entry, field: (involved.length > 0 ? involved : fields)?.join(', ') }, error.message)
  }

  /** Whether its rows may refer to some that are yet to be written: in their own table, or round a cycle. */
  #looksAhead({ tables }: Lane): boolean {
    return tables.some((table) => tablesReferredTo(table, [...this.#unwritten]).length > 0)
  }

  *#suspend(lane: Lane): Operation<void> {
    this.#unchecked.add(lane)
    for (const table of lane.tables) {
      const resumption = yield* table.bulk.suspendForeignKeys(table.name)
      if (!this.#suspended.has(table)) this.#suspended.set(table, resumption)
    }
  }

  *#resume({ tables }: Lane): Operation<void> {
    for (const table of tables) {
      for (const statement of this.#suspended.get(table)?.afterTable ?? []) yield* table.run(statement, 'write')
    }
  }
}
