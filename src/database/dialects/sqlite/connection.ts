import Sqlite from 'better-sqlite3'
import { LRUCache } from 'lru-cache'
import { sleepSync } from '../../../time-limit.js'
import { closedError, preparedLimit } from '../../driver.js'
import { codeOf, statementFailure } from '../../driver-failures.js'
import type { Outcome, Statement } from '../../operation.js'
import { isBusy } from './errors.js'
import { registerFunctions } from './functions.js'

type Prepared = Sqlite.Statement<[unknown[]], unknown[]>

const lacksName = /^no such (?:table|column)|has no column named/
const none: readonly never[] = Object.freeze([])

class Rows implements Outcome {
  readonly rows: unknown[][]
  readonly affected: number
  readonly #prepared: Prepared

  constructor(prepared: Prepared, rows: unknown[][], affected: number) {
    this.rows = rows
    this.affected = affected
    this.#prepared = prepared
  }

  // Few callers ask, and the names cannot be kept: SQLite prepares a statement again, unseen, when its table changes.
  get columns(): string[] {
    return this.#prepared.columns().map((column) => column.name)
  }
}

/** The switch to WAL mode turns a read lock into a write lock, and SQLite fails that at once, whatever its busy timeout. */
function setPatiently(handle: Sqlite.Database, pragma: string, deadline: number): void {
  for (;;) {
    try {
      handle.pragma(pragma)
      return
    } catch (error) {
      if (!isBusy(error) || performance.now() >= deadline) throw error
      sleepSync(5)
    }
  }
}

/** One handle on a SQLite database, with its prepared statements. */
export class SqliteConnection {
  readonly #handle: Sqlite.Database
  readonly #prepared = new LRUCache<string, Prepared>({ maxSize: preparedLimit, sizeCalculation: () => 1 })

  constructor(path: string, busyTimeout: number, pragmas: readonly string[]) {
    this.#handle = new Sqlite(path, { timeout: busyTimeout })
    try {
      const deadline = performance.now() + busyTimeout
      for (const pragma of pragmas) setPatiently(this.#handle, pragma, deadline)
      this.#handle.defaultSafeIntegers(true)
      registerFunctions(this.#handle)
    } catch (error) {
      this.#handle.close()
      throw error
    }
  }

  get inTransaction(): boolean {
    return this.#handle.inTransaction
  }

  execute(statement: Statement, values: unknown[]): Outcome {
    const prepared = this.#prepared.get(statement.sql) ?? this.#prepare(statement)
    if (!prepared.reader) return { rows: none, columns: none, affected: prepared.run(values).changes }
    const rows = prepared.all(values)
    return new Rows(prepared, rows, statement.access === 'write' && !prepared.readonly ? rows.length : 0)
  }

  close(): void {
    this.#prepared.clear()
    this.#handle.close()
  }

  #prepare({ sql, reusable }: Statement): Prepared {
    if (!this.#handle.open) throw closedError()
    let prepared: Prepared
    try {
      prepared = this.#handle.prepare(sql)
    } catch (error) {
      // No value is bound yet, so this message is safe to keep.
      if (error instanceof Error && codeOf(error) === 'SQLITE_ERROR')
        throw statementFailure('SQLITE_ERROR', sql, error.message, lacksName.test(error.message))
      throw error
    }
    if (prepared.reader) prepared.raw(true)
    if (reusable) this.#prepared.set(sql, prepared)
    return prepared
  }
}
