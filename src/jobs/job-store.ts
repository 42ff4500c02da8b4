import type { Database } from '../repository/database.js'
import { increment } from '../repository/increment.js'
import { groupBy } from '../repository/lists.js'
import type { Repository } from '../repository/repository.js'
import type { OrderBy } from '../repository/types/where.js'
import { JobKeys } from './job-keys.js'
import { type Changes, type Filter, JobRow, LeaseRow } from './job-tables.js'
import { RowChanger } from './row-changer.js'
import { SharedMove } from './shared-move.js'

const batchSize = 500
const longestOffer = 600_000

// A job that kills its process would otherwise take down every worker in turn, for ever.
const maxLapses = 10
const lapsedError = JSON.stringify({
  code: 'job_lapsed',
  message: `The job was given up, after its worker stopped answering ${maxLapses} times.`,
})

const after = (ms: number): Date => new Date(Date.now() + ms)
const idsOf = (rows: readonly { id: string }[]): string[] => rows.map(({ id }) => id)
const due = (): Filter => ({ state: 'waiting', runAt: { lte: new Date() } })

/** Matches the claimed rows whose attempts still hold their jobs. */
function stillRunning(claimed: readonly JobRow[]): Filter {
  const groups = [...groupBy(claimed, ({ attempts }) => attempts)]
  return { state: 'running', or: groups.map(([attempts, rows]) => ({ attempts, id: { in: idsOf(rows) } })) }
}

/** The changes that end a job. */
export function finishing(state: 'completed' | 'failed' | 'cancelled'): Changes {
  const now = new Date()
  return { state, finishedAt: now, checkAt: now, worker: null }
}

/** The changes that make a job wait, for `delay` more milliseconds. */
export function waiting(delay = 0): Changes {
  const due = after(delay)
  return { state: 'waiting', runAt: due, checkAt: due, worker: null, finishedAt: null }
}

/** The changes that hand a running job back. It keeps its place in the queue. */
export function handingBack(): Changes {
  return { state: 'waiting', checkAt: new Date(), worker: null }
}

/** Every move of a job from one state to another that a worker makes. Each is safe beside any number of other workers. */
export class JobStore {
  readonly rows: Repository<typeof JobRow>
  readonly keys: JobKeys
  readonly #leases: Repository<typeof LeaseRow>
  readonly #db: Database
  readonly #claims: SharedMove<string>
  readonly #completions: SharedMove<JobRow>
  readonly #worker = crypto.randomUUID()

  constructor(
    db: Database,
    /** How long a claim holds without being renewed. */
    readonly lease: number,
  ) {
    this.#db = db
    this.rows = db.repository(JobRow)
    this.keys = new JobKeys(db)
    this.#leases = db.repository(LeaseRow)
    const changer = new RowChanger(db)
    this.#claims = new SharedMove(db, (ids, onLocked) => changer.change(ids, due(), this.#starting(), onLocked))
    this.#completions = new SharedMove(db, (rows, onLocked) =>
      changer.change(idsOf(rows), stillRunning(rows), finishing('completed'), onLocked),
    )
  }

  /** Reads from the primary, since a replica may lag. It joins the caller's transaction, and takes no lock. */
  fresh<T>(read: () => Promise<T>): Promise<T> {
    return this.#db.transaction(read, { readOnly: true })
  }

  /** Takes up to `limit` of the waiting jobs that match, the most urgent first. With `early`, due or not. */
  async claim(where: Filter, limit: number, early = false): Promise<JobRow[]> {
    const ready: Filter = { ...where, ...(early ? { state: 'waiting' } : due()) }
    let startedAt: Date | undefined
    const rows = await this.#take(ready, { rank: 'asc', runAt: 'asc' }, limit, () => {
      startedAt = new Date()
      return this.#starting(startedAt)
    })
    return rows.map((row) => Object.assign(row, { startedAt, attempts: row.attempts + 1 }))
  }

  /** Takes one job, if it is due. It waits for a locked row, where `claim` would pass it over. */
  claimOne(id: string): Promise<JobRow | undefined> {
    return this.#claims.make(id, (row) => row.id === id)
  }

  /** Extends the lease on all of this worker's jobs. */
  async renew(): Promise<void> {
    await this.#leases.upsert({ worker: this.#worker, endsAt: after(this.lease) })
  }

  /** Those of the claimed rows whose jobs have since been cancelled, or given to another attempt. */
  async lost(claimed: readonly JobRow[]): Promise<JobRow[]> {
    const where: Filter = { id: { in: idsOf(claimed) }, state: 'running' }
    const running = await this.fresh(() => this.rows.select(['id', 'attempts'], { where }))
    const attempts = new Map(running.map((row) => [row.id, row.attempts]))
    return claimed.filter((row) => attempts.get(row.id) !== row.attempts)
  }

  /** Ends an attempt, in the caller's transaction. It gives false, and changes nothing, if the attempt has lost its job. */
  async settle({ id, attempts }: JobRow, changes: Changes): Promise<boolean> {
    return (await this.rows.updateWhere({ id, attempts, state: 'running' }, changes)) === 1
  }

  /** Like `settle`, for an attempt that succeeded and has nothing else to commit. Those share a commit. */
  async complete(claimed: JobRow): Promise<boolean> {
    const isMine = ({ id, attempts }: JobRow) => id === claimed.id && attempts === claimed.attempts
    return (await this.#completions.make(claimed, isMine)) !== undefined
  }

  /**
   * The ids of a batch of the jobs whose leases have run out. `running` are those under way here. Another that names
   * this worker was left behind when the database failed. It finds none before the database takes writes.
   */
  async lapsed(running: readonly string[]): Promise<string[]> {
    const where = await this.fresh(async () => {
      const lapsed = await this.#lapsed(running)
      return (await this.rows.exists(lapsed)) ? lapsed : undefined
    })
    if (!where) return []
    const found = this.#db.transaction(() => this.rows.list({ where, limit: batchSize, lock: { onLocked: 'skip' } }))
    return idsOf(await found)
  }

  /** Puts back those of `ids` whose leases have still not been renewed. */
  recover(ids: readonly string[], running: readonly string[]): Promise<void> {
    return this.#db.transaction(async () => {
      const lapsed = await this.#lapsed(running, ids)
      const lapses = increment(1)
      const giveUp = () => ({ ...finishing('failed'), lapses, error: lapsedError })
      await this.#take({ ...lapsed, lapses: { gte: maxLapses - 1 } }, { id: 'asc' }, batchSize, giveUp)
      await this.#take(lapsed, { id: 'asc' }, batchSize, () => ({ ...handingBack(), lapses }))
    })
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
    await this.#take({ id: { in: idsOf(rows) }, ...due() }, { id: 'asc' }, rows.length, () => ({ checkAt: new Date() }))
  }

  /** The milliseconds until a waiting job that matches is next due by the field `by`, if there is one. */
  async untilNext(by: 'runAt' | 'checkAt', where: Filter = {}): Promise<number | undefined> {
    const [next] = await this.fresh(() =>
      this.rows.select([by], { where: { ...where, state: 'waiting' }, orderBy: { [by]: 'asc' }, limit: 1 }),
    )
    return next && Math.max(0, next[by].getTime() - Date.now())
  }

  /** Deletes a batch of the jobs that ended in a state more than `age` ago. Gives true where there may be more. */
  async prune(state: 'completed' | 'failed' | 'cancelled', age: number): Promise<boolean> {
    const old: Filter = { state, checkAt: { lte: after(-age) } }
    const oldest = { where: old, orderBy: { checkAt: 'asc' }, limit: batchSize } as const
    const found = await this.rows.select(['id', 'name', 'key'], oldest)
    if (found.length === 0) return false
    const spent = await this.#db.transaction(() => this.keys.forget(found))
    return (await this.rows.deleteWhere({ ...old, id: { in: idsOf(spent) } })) === batchSize
  }

  /** Forgets the workers that have stopped or have nothing to do. */
  async pruneLeases(): Promise<void> {
    const ended = { endsAt: { lte: new Date() } }
    if (await this.#leases.exists(ended)) await this.#leases.deleteWhere(ended)
  }

  /** Moves a batch of the waiting jobs that an earlier release put in another queue. */
  async rehome(queue: string, names: readonly string[]): Promise<boolean> {
    const astray: Filter = { state: 'waiting', name: { in: names }, queue: { ne: queue } }
    if (!(await this.rows.exists(astray))) return false
    return (await this.#take(astray, { id: 'asc' }, batchSize, () => ({ queue }))).length === batchSize
  }

  #starting(startedAt = new Date()): Changes {
    return {
      state: 'running',
      startedAt,
      worker: this.#worker,
      checkAt: after(this.lease),
      attempts: increment(1),
    }
  }

  async #lapsed(running: readonly string[], among?: readonly string[]): Promise<Filter> {
    const now = new Date()
    const others = await this.#leases.list({ where: { endsAt: { gt: now }, worker: { ne: this.#worker } } })
    const worker = { notIn: others.map((lease) => lease.worker) }
    return { state: 'running', checkAt: { lte: now }, worker, id: { notIn: running, ...(among && { in: among }) } }
  }

  #take(
    where: Filter,
    orderBy: OrderBy<typeof JobRow>,
    limit: number,
    change: (rows: JobRow[]) => Changes,
  ): Promise<JobRow[]> {
    return this.#db.transaction(async () => {
      const rows = await this.rows.list({ where, orderBy, limit, lock: { onLocked: 'skip' } })
      if (rows.length > 0) await this.rows.updateWhere({ id: { in: idsOf(rows) } }, change(rows))
      return rows
    })
  }
}
