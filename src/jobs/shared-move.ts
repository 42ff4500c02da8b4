import type { Database } from '../repository/database.js'
import type { FieldChanges } from '../repository/types/input.js'
import { Batcher } from './batcher.js'
import { JobRow } from './job-tables.js'

interface Request {
  readonly id: string
  readonly accepts: (row: JobRow) => boolean
}

/** Has each request whose row could be locked, with that row if it was changed. */
type Outcome = Map<Request, JobRow | undefined>

/** One change of state, which the jobs that need it at the same time get in one transaction. */
export class SharedMove {
  readonly #quick = new Batcher((requests: readonly Request[]) => this.#apply(requests, 'skip'))
  /** Takes the rows that others have locked, so that those hold up no more. */
  readonly #patient = new Batcher((requests: readonly Request[]) => this.#apply(requests, 'wait'))

  constructor(
    private readonly db: Database,
    private readonly change: (rows: JobRow[]) => FieldChanges<typeof JobRow>,
  ) {}

  /** Changes a job's row and gives it, if `accepts` the row as it is under the lock. */
  async make(id: string, accepts: Request['accepts']): Promise<JobRow | undefined> {
    const request = { id, accepts }
    const first = await this.#quick.add(request)
    return (first.has(request) ? first : await this.#patient.add(request)).get(request)
  }

  #apply(requests: readonly Request[], onLocked: 'skip' | 'wait'): Promise<Outcome> {
    const rows = this.db.repository(JobRow)
    return this.db.transaction(async () => {
      // By id alone: given a state too, a planner may go through all the jobs in that state.
      const locked = await rows.list({ where: { id: { in: requests.map(({ id }) => id) } }, lock: { onLocked } })
      const byId = new Map(locked.map((row) => [row.id, row]))
      const taken = new Set<JobRow>()
      const outcome: Outcome = new Map()
      for (const request of requests) {
        const row = byId.get(request.id)
        if (!row) continue
        // Two requests may name one job, and only one of them may have it.
        const takes = !taken.has(row) && request.accepts(row)
        if (takes) taken.add(row)
        outcome.set(request, takes ? row : undefined)
      }
      const ids = [...taken].map(({ id }) => id)
      if (ids.length > 0) await rows.updateWhere({ id: { in: ids } }, this.change([...taken]))
      return outcome
    })
  }
}
