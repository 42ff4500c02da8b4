import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { Store } from '../repository/store.js'
import type { View } from '../repository/view.js'
import { lockAndUpdate } from '../repository/writes/lock-and-update.js'
import { type Changes, type Filter, JobRow } from './job-tables.js'

/** Whether a row that another transaction has locked is passed over, or waited for. */
export type OnLocked = 'skip' | 'wait'

/** Locks, changes and reads jobs by their ids: in one round trip, where the database has RETURNING. */
export class RowChanger {
  readonly #view: View

  constructor(private readonly db: Database) {
    const { engine, catalog } = internalsOf(db)
    this.#view = { store: new Store(engine, catalog), model: catalog.get(JobRow) }
  }

  /** Changes those of the jobs that match, and gives their new rows. */
  change(ids: readonly string[], filter: Filter, changes: Changes, onLocked: OnLocked): Promise<JobRow[]> {
    // Negated twice, a filter fits no index. A planner might otherwise go through all the jobs in a state.
    const where: Filter = { id: { in: ids }, not: { not: filter } }
    const statement = lockAndUpdate(this.#view, where, changes, onLocked)
    if (!statement) return this.#inSteps(where, changes, onLocked)
    return this.#view.store.engine.run<unknown>(statement) as Promise<JobRow[]>
  }

  #inSteps(where: Filter, changes: Changes, onLocked: OnLocked): Promise<JobRow[]> {
    const rows = this.db.repository(JobRow)
    return this.db.transaction(async () => {
      const locked = await rows.list({ where, lock: { onLocked } })
      if (locked.length === 0) return locked
      const byId: Filter = { id: { in: locked.map(({ id }) => id) } }
      await rows.updateWhere(byId, changes)
      return rows.list({ where: byId })
    })
  }
}
