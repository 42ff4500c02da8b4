import { sql } from 'kysely'
import type { Operation } from '../database/operation.js'
import { queryOver } from '../database/query/create-query.js'
import type { Runner } from '../database/query/engine-connection.js'
import { modelTables } from '../database/query/model-tables.js'
import { DefaultBase } from '../model/bases.js'
import { field } from '../model/fields.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { OwnTables, type TableFormat } from '../repository/own-tables.js'
import type { Planner } from './actions.js'

/** How far a migration came, on a database that cannot undo it. */
export interface Progress {
  readonly direction: 'up' | 'down'
  /** How many of its actions changed the database, and a hash of those. */
  readonly done: number
  readonly digest: string
}

/** A migration that a database has had. */
export interface Entry {
  readonly name: string
  /** Its place in the order in which they ran. */
  readonly position: number
  readonly checksum: string
  readonly code_checksum: string | null
  readonly applied_at: Date
  /** Set only while it is unfinished. */
  readonly progress: Progress | null
}

const table = 'athanor_migration'

function historyFormat(bind: string): TableFormat {
  class Applied extends DefaultBase(
    'AthanorMigration',
    {
      name: field.string({ max: 200 }).primaryKey(),
      position: field.int(),
      checksum: field.string({ max: 64 }),
      codeChecksum: field.string({ max: 64 }).nullable(),
      appliedAt: field.dateTime(),
      progress: field.json().nullable(),
    },
    { table, bind },
  ) {}
  return { name: 'migrations', bind, models: [Applied], upgrades: [] }
}

/** The record, in one database, of the migrations that it has had. */
export class History {
  readonly #bind: string
  readonly #planner: Planner
  readonly #tables: OwnTables
  readonly #version: number

  constructor(db: Database, bind: string, planner: Planner) {
    const format = historyFormat(bind)
    this.#bind = bind
    this.#planner = planner
    this.#tables = new OwnTables(db, format)
    this.#version = format.upgrades.length + 1
  }

  /** Creates the table, or brings it up to date. */
  prepare(): Promise<void> {
    return this.#tables.prepare()
  }

  /** Reads the primary, since a replica may lag. It creates nothing, so it needs no right to write. */
  async read(): Promise<Entry[]> {
    const { engine } = internalsOf(this.#tables.db)
    const primary: Runner = {
      server: (bind) => engine.server(bind),
      run: (operation) => engine.run(onPrimary(operation)),
    }
    if (!(await engine.run(this.#planner.hasTable(table)))) return []
    const { rows } = await engine.run(
      this.#planner.run(sql`select version from athanor_format where name = 'migrations'`),
    )
    if (Number(rows[0]?.[0]) !== this.#version) await this.prepare()
    return this.readOn(primary)
  }

  readOn(runner: Runner): Promise<Entry[]> {
    return this.#query(runner).selectFrom(table).selectAll().orderBy('position').execute()
  }

  /** Writes an entry, in place of any with its name. The caller holds the lock. */
  async save(runner: Runner, entry: Entry): Promise<void> {
    const query = this.#query(runner)
    const { numUpdatedRows } = await query
      .updateTable(table)
      .set(entry)
      .where('name', '=', entry.name)
      .executeTakeFirst()
    if (numUpdatedRows === 0n) await query.insertInto(table).values(entry).execute()
  }

  async remove(runner: Runner, name: string): Promise<void> {
    await this.#query(runner).deleteFrom(table).where('name', '=', name).execute()
  }

  #query(runner: Runner) {
    const { catalog } = internalsOf(this.#tables.db)
    return queryOver<{ [table]: Entry }>(runner, modelTables(catalog, this.#bind), this.#bind)
  }
}

function* onPrimary<T>(operation: Operation<T>): Operation<T> {
  let next = operation.next()
  while (!next.done) {
    const step = next.value
    next = operation.next(
      yield step.kind === 'execute' ? { ...step, statement: { ...step.statement, access: 'lock' } } : step,
    )
  }
  return next.value
}
