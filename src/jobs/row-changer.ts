import { sql } from 'kysely'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { whereClause } from '../repository/sql/condition.js'
import { Draft } from '../repository/sql/draft.js'
import { Scope } from '../repository/sql/scope.js'
import { Store } from '../repository/store.js'
import type { View } from '../repository/view.js'
import { compileAssignments, readChanges } from '../repository/writes/changes.js'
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
    const { store, model } = this.#view
    const byId: Filter = { id: { in: ids } }
    // Negated twice, a filter fits no index. A planner might otherwise go through all the jobs in a state.
    const where: Filter = { ...byId, not: { not: filter } }
    const draft = new Draft(store, model, `change ${onLocked}`)
    if (!draft.dialect.supportsReturning) return this.#inSteps(where, changes, onLocked)

    const assignments = compileAssignments(draft, model.fields, readChanges(model, { input: changes, path: '' }).values)
    const outer = new Scope(draft, this.#view)
    const inner = outer.again()
    const [named, matching] = [outer.filter(byId), inner.filter(where)]
    const operation = draft.query('write', () => {
      const { columns, decode } = outer.source
      const lock = draft.dialect.lock({ mode: 'update', onLocked })
      const locked = sql`select id from ${inner.from()}${whereClause(matching)} ${lock}`
      const update = sql`update ${outer.from()} set ${assignments?.()}${whereClause(named)} and id in (${locked})`
      return { sql: sql`${update} returning ${sql.join(columns.map((column) => sql.id(column)))}`, read: decode }
    })
    return store.engine.run(operation) as Promise<unknown> as Promise<JobRow[]>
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
