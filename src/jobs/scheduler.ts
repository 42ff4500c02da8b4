import type { Database } from '../repository/database.js'
import type { Jobs } from '../repository/job-queue.js'
import type { Schedule } from './job-rules.js'
import { ScheduleRow } from './job-tables.js'

const longestRest = 60_000

/** Enqueues the jobs that have cron patterns. The process that moves a job's stored next time is the one that fires it. */
export class Scheduler {
  readonly #rows

  constructor(
    private readonly db: Database,
    private readonly jobs: Jobs,
    private readonly schedules: ReadonlyMap<string, Schedule>,
  ) {
    this.#rows = db.repository(ScheduleRow)
  }

  /** Stores the schedules that are new or changed. An unchanged one keeps its next time, even one that has passed. */
  async register(): Promise<void> {
    for (const [name, { signature, next }] of this.schedules) {
      const values = { signature, nextAt: next(new Date()) }
      await this.#rows.getOrCreate({ name, ...values })
      await this.#rows.updateWhere({ name, signature: { ne: signature } }, values)
    }
  }

  /** Fires what is due, and gives the milliseconds until more is. Times that were missed are made up by one run. */
  async tick(): Promise<number> {
    let soonest = Date.now() + longestRest
    const where = { name: { in: [...this.schedules.keys()] } }
    // In a transaction, so that it is the primary that answers.
    const stored = await this.db.transaction(() => this.#rows.list({ where }), { readOnly: true })
    for (const { name, nextAt: seen } of stored) {
      const now = new Date()
      const isDue = seen !== null && seen <= now
      const nextAt = isDue ? (this.schedules.get(name)?.next(now) ?? null) : seen
      if (isDue) {
        await this.db.transaction(async () => {
          if ((await this.#rows.updateWhere({ name, nextAt: seen }, { nextAt })) === 1)
            await this.jobs.enqueue<undefined>({ name })
        })
      }
      soonest = Math.min(soonest, nextAt?.getTime() ?? soonest)
    }
    return Math.max(soonest - Date.now(), 1)
  }
}
