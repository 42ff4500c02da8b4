import { RetryableError } from '../errors/index.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { readField } from '../repository/options.js'
import { selectRows } from '../repository/reads/select.js'
import { readOrder, termFor } from '../repository/sql/order.js'
import { Store } from '../repository/store.js'
import type { OrderBy } from '../repository/types/where.js'
import type { View } from '../repository/view.js'
import { lockAndUpdate } from '../repository/writes/lock-and-update.js'
import { type Changes, type Filter, type JobColumn, JobRow, type KeyRow } from './job-tables.js'

/** Whether a row that another transaction has locked is passed over, or waited for. */
export type OnLocked = 'skip' | 'wait'

/** Which jobs to change. */
export interface Picked {
  readonly where: Filter
  readonly orderBy?: OrderBy<typeof JobRow>
  readonly limit?: number
  readonly onLocked: OnLocked
}

/** Those of some jobs that match. */
export function among(ids: readonly string[], filter: Filter, onLocked: OnLocked): Picked {
  // Negated twice, a filter fits no index. A planner might otherwise go through all the jobs in a state.
  return { where: { id: { in: ids }, not: { not: filter } }, onLocked }
}

/** Outside a transaction, a statement has the database's default isolation, at which it may clash with another. */
export function noneIfClashed(error: unknown): never[] {
  if (error instanceof RetryableError) return []
  throw error
}

/** The statements that workers run for each batch of jobs. They keep to their rows, whatever a planner would choose. */
export class JobStatements {
  readonly #view: View

  constructor(private readonly db: Database) {
    const { engine, catalog } = internalsOf(db)
    this.#view = { store: new Store(engine, catalog), model: catalog.get(JobRow) }
  }

  /** Gives `fields` of the jobs that it has changed, in no order. It takes one round trip, where the database has RETURNING. */
  change<Name extends JobColumn>(
    picked: Picked,
    changes: Changes,
    fields: readonly Name[],
  ): Promise<Pick<JobRow, Name>[]> {
    const statement = lockAndUpdate(this.#view, picked, changes, fields)
    const changed = statement ? this.#view.store.engine.run(statement) : this.#inSteps(picked, changes, fields)
    return changed as Promise<Pick<JobRow, Name>[]>
  }

  /** Reads `fields` of the first job that matches, by an index that is in their order. It reads the primary, and takes no lock. */
  async first<Name extends JobColumn>(where: Filter, names: readonly Name[]): Promise<Pick<JobRow, Name> | undefined> {
    const { store, model } = this.#view
    const fields = names.map((name) => readField(model, name))
    const order = fields.map((field) => termFor(field, 'asc'))
    const unit = store.engine.openUnit({ autocommit: true, primary: true })
    const read = selectRows(this.#view, { where, fields, order, limit: 1, indexed: true })
    const [row] = await unit.run(() => store.engine.run(read))
    return row as Pick<JobRow, Name> | undefined
  }

  /** Locks jobs until the caller's transaction ends, and gives some of their fields. */
  lock<Name extends JobColumn>(picked: Picked, names: readonly Name[]): Promise<Pick<JobRow, Name>[]> {
    const { store, model } = this.#view
    const { where, orderBy, limit, onLocked } = picked
    const fields = names.map((name) => readField(model, name))
    const order = orderBy && readOrder(model, orderBy)
    const read = selectRows(this.#view, { where, order, limit, fields, lock: { mode: 'update', onLocked } })
    return store.engine.run(read) as Promise<Pick<JobRow, Name>[]>
  }

  /** Deletes rows that the caller has locked, and waits for no other. */
  async deleteLocked(model: typeof JobRow | typeof KeyRow, ids: readonly string[]): Promise<void> {
    const { dialect } = this.#view.store.bind(this.#view.model.bind)
    const rows = this.db.repository(model)
    if (dialect.deleteMeetsOtherRows) for (const id of ids) await rows.deleteWhere({ id })
    else await rows.deleteWhere({ id: { in: ids } })
  }

  #inSteps(picked: Picked, changes: Changes, fields: readonly JobColumn[]): Promise<unknown[]> {
    const rows = this.db.repository(JobRow)
    return this.db.transaction(async () => {
      const locked = await this.lock(picked, ['id'])
      if (locked.length === 0) return locked
      const where: Filter = { id: { in: locked.map(({ id }) => id) } }
      await rows.updateWhere(where, changes)
      return rows.select(fields, { where })
    })
  }
}
