import type { Database } from '../repository/database.js'
import { increment } from '../repository/increment.js'
import type { Repository } from '../repository/repository.js'
import type { FieldChanges } from '../repository/types/input.js'
import type { OrderBy, Where } from '../repository/types/where.js'
import { JobRow } from './job-tables.js'

type Filter = Where<typeof JobRow>
type Changes = FieldChanges<typeof JobRow>

const batchSize = 500
const longestOffer = 600_000

// A job that kills its process would otherwise take down every worker in turn, for ever.
const maxLapses = 10
const lapsedError = JSON.stringify({
  code: 'job_lapsed',
  message: `The job was given up, after its worker stopped answering ${maxLapses} times.`,
})

const after = (ms: number): Date => new Date(Date.now() + ms)

/** The changes that end a job. */
export function finishing(state: 'completed' | 'failed' | 'cancelled'): Changes {
  const now = new Date()
  return { state, finishedAt: now, checkAt: now, activeKey: null, worker: null }
}

/** The changes that make a job wait, for `delay` more milliseconds. */
export function waiting(delay = 0): Changes {
  const due = after(delay)
  return { state: 'waiting', runAt: due, checkAt: due, worker: null, finishedAt: null }
}

/** Every move of a job from one state to another that a worker makes. Each is safe beside any number of other workers. */
export class JobStore {
  readonly rows: Repository<typeof JobRow>
  readonly #db: Database
  readonly #worker = crypto.randomUUID()

  constructor(
    db: Database,
    /** How long a claim holds without being renewed. */
    readonly lease: number,
  ) {
    this.#db = db
    this.rows = db.repository(JobRow)
  }

  /** Takes up to `limit` of the waiting jobs that match, the most urgent first. With `early`, due or not. */
  async claim(where: Filter, limit: number, early = false): Promise<JobRow[]> {
    const startedAt = new Date()
    const due: Filter = { ...where, state: 'waiting', ...(early ? {} : { runAt: { lte: startedAt } }) }
    const rows = await this.#take(due, { rank: 'asc', runAt: 'asc' }, limit, () => ({
      state: 'running',
      startedAt,
      worker: this.#worker,
      checkAt: after(this.lease),
      attempts: increment(1),
    }))
    return rows.map((row) => Object.assign(row, { startedAt, attempts: row.attempts + 1 }))
  }

  /** Like `claim`, for jobs that are known by id. It waits for a row that is locked, where `claim` would pass it over. */
  claimEach(ids: readonly string[], names: readonly string[]): Promise<JobRow[]> {
    return this.#db.transaction(async () => {
      await this.rows.list({ where: { id: { in: ids } }, lock: true })
      return this.claim({ id: { in: ids }, name: { in: names } }, ids.length)
    })
  }

  /** Extends this worker's leases, and gives those of `ids` that it no longer holds. */
  renew(ids: readonly string[]): Promise<string[]> {
    const held: Filter = { id: { in: ids }, state: 'running', worker: this.#worker }
    return this.#db.transaction(async () => {
      const kept = (await this.rows.list({ where: held, lock: true })).map(({ id }) => id)
      await this.rows.updateWhere({ id: { in: kept } }, { checkAt: after(this.lease) })
      return ids.filter((id) => !kept.includes(id))
    })
  }

  /** Ends an attempt, in the caller's transaction. It gives false, and changes nothing, if the attempt has lost its job. */
  async settle({ id, attempts }: JobRow, changes: Changes): Promise<boolean> {
    return (await this.rows.updateWhere({ id, attempts, state: 'running' }, changes)) === 1
  }

  /** Puts back the jobs whose leases have run out, less those in `running`, and gives their number. */
  async recover(running: readonly string[]): Promise<number> {
    const lapsed: Filter = { state: 'running', checkAt: { lte: new Date() }, id: { notIn: running } }
    if (!(await this.rows.exists(lapsed))) return 0
    const lapses = increment(1)
    await this.#take({ ...lapsed, lapses: { gte: maxLapses - 1 } }, { checkAt: 'asc' }, batchSize, () => ({
      ...finishing('failed'),
      lapses,
      error: lapsedError,
    }))
    const back = (): Changes => ({ state: 'waiting', checkAt: new Date(), worker: null, lapses })
    return (await this.#take(lapsed, { checkAt: 'asc' }, batchSize, back)).length
  }

  /**
   * Takes a batch of due jobs for the relay. One that no worker then claims is offered again, which mends whatever the
   * queue loses. The wait grows with the jobs' age, so that a long backlog is not sent over and over.
   */
  offer(): Promise<JobRow[]> {
    const now = Date.now()
    return this.#take({ state: 'waiting', checkAt: { lte: new Date(now) } }, { checkAt: 'asc' }, batchSize, (rows) => {
      const age = now - Math.max(...rows.map(({ runAt }) => runAt.getTime()))
      return { checkAt: after(Math.max(this.lease, Math.min(age, longestOffer))) }
    })
  }

  /** Undoes `offer`, for jobs that did not reach the queue. */
  async withdraw(rows: readonly JobRow[]): Promise<void> {
    const now = new Date()
    const where: Filter = { id: { in: rows.map(({ id }) => id) }, state: 'waiting', runAt: { lte: now } }
    await this.#take(where, { id: 'asc' }, rows.length, () => ({ checkAt: now }))
  }

  /** The milliseconds until a waiting job that matches is next due by the field `by`, if there is one. */
  async untilNext(by: 'runAt' | 'checkAt', where: Filter = {}): Promise<number | undefined> {
    const [next] = await this.rows.select([by], {
      where: { ...where, state: 'waiting' },
      orderBy: { [by]: 'asc' },
      limit: 1,
    })
    return next && Math.max(0, next[by].getTime() - Date.now())
  }

  /** Deletes a batch of the jobs that ended in a state more than `age` ago. Gives true where there may be more. */
  async prune(state: 'completed' | 'failed' | 'cancelled', age: number): Promise<boolean> {
    const old: Filter = { state, checkAt: { lte: after(-age) } }
    const found = await this.rows.select(['id'], { where: old, orderBy: { checkAt: 'asc' }, limit: batchSize })
    if (found.length === 0) return false
    return (await this.rows.deleteWhere({ ...old, id: { in: found.map(({ id }) => id) } })) === batchSize
  }

  /** Moves a batch of the waiting jobs that an earlier release put in another queue. */
  async rehome(queue: string, names: readonly string[]): Promise<boolean> {
    const astray: Filter = { state: 'waiting', name: { in: names }, queue: { ne: queue } }
    if (!(await this.rows.exists(astray))) return false
    return (await this.#take(astray, { id: 'asc' }, batchSize, () => ({ queue }))).length === batchSize
  }

  #take(
    where: Filter,
    orderBy: OrderBy<typeof JobRow>,
    limit: number,
    change: (rows: JobRow[]) => Changes,
  ): Promise<JobRow[]> {
    return this.#db.transaction(async () => {
      const rows = await this.rows.list({ where, orderBy, limit, lock: { onLocked: 'skip' } })
      if (rows.length > 0) await this.rows.updateWhere({ id: { in: rows.map(({ id }) => id) } }, change(rows))
      return rows
    })
  }
}
