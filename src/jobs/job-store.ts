import type { Database } from '../repository/database.js'
import { increment } from '../repository/increment.js'
import { groupBy } from '../repository/lists.js'
import type { Repository } from '../repository/repository.js'
import { JobKeys } from './job-keys.js'
import { among, JobStatements, noneIfClashed, type Picked } from './job-statements.js'
import {
  type Changes,
  type Claimed,
  claimedFields,
  type Filter,
  JobRow,
  LeaseRow,
  type Offered,
  offeredFields,
} from './job-tables.js'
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

type Attempt = Pick<JobRow, 'id' | 'attempts'>
type Timed = Pick<JobRow, 'id' | 'runAt'>

const byTime = (a: Timed, b: Timed): number => a.runAt.getTime() - b.runAt.getTime() || (a.id < b.id ? -1 : 1)

/** Matches the claimed rows whose attempts still hold their jobs. */
function stillRunning(claimed: readonly Claimed[]): Filter {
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
  readonly #statements: JobStatements
  readonly #claims: SharedMove<string, Claimed>
  readonly #completions: SharedMove<Claimed, Attempt>
  readonly #worker = crypto.randomUUID()
  #completing = 0

  constructor(
    db: Database,
    /** How long a claim holds without being renewed. */
    readonly lease: number,
  ) {
    this.#db = db
    this.rows = db.repository(JobRow)
    this.#leases = db.repository(LeaseRow)
    const statements = new JobStatements(db)
    this.#statements = statements
    this.keys = new JobKeys(db, statements)
    this.#claims = new SharedMove(db, (ids, onLocked) =>
      statements.change(among(ids, due(), onLocked), this.#starting(), claimedFields),
    )
    this.#completions = new SharedMove(db, (rows, onLocked) =>
      statements.change(among(idsOf(rows), stillRunning(rows), onLocked), finishing('completed'), ['id', 'attempts']),
    )
  }

  /** Reads from the primary, since a replica may lag. It joins the caller's transaction, and takes no lock. */
  fresh<T>(read: () => Promise<T>): Promise<T> {
    return this.#db.transaction(read, { readOnly: true })
  }

  /** Takes up to `limit` of the waiting jobs that match, the most urgent first. With `early`, due or not. */
  async claim(where: Filter, limit: number, early = false): Promise<Claimed[]> {
    const ready: Filter = { ...where, ...(early ? { state: 'waiting' } : due()) }
    // MariaDB would sort the whole backlog by a rank that is given.
    const orderBy: Picked['orderBy'] = where.rank === undefined ? { rank: 'asc', runAt: 'asc' } : { runAt: 'asc' }
    const picked = { where: ready, orderBy, limit, onLocked: 'skip' } as const
    const rows = await this.#statements.change(picked, this.#starting(), claimedFields).catch(noneIfClashed)
    return rows.sort((a, b) => a.rank - b.rank || byTime(a, b))
  }

  /** The first of a queue's waiting jobs, due or not, among those of a rank after `passed`. */
  head(where: Filter, passed?: number): Promise<Pick<JobRow, 'rank' | 'runAt'> | undefined> {
    return this.#statements.first(
      { ...where, state: 'waiting', ...(passed !== undefined && { rank: { gt: passed } }) },
      ['rank', 'runAt'],
    )
  }

  /** Takes one job, if it is due. It waits for a locked row, where `claim` would pass it over. */
  claimOne(id: string): Promise<Claimed | undefined> {
    return this.#claims.make(id, (row) => row.id === id)
  }

  /** Extends the lease on all of this worker's jobs. */
  async renew(): Promise<void> {
    await this.#leases.upsert({ worker: this.#worker, endsAt: after(this.lease) })
  }

  /** Those of the claimed rows whose jobs have since been cancelled, or given to another attempt. */
  async lost(claimed: readonly Claimed[]): Promise<Claimed[]> {
    const where: Filter = { id: { in: idsOf(claimed) }, state: 'running' }
    const running = await this.fresh(() => this.rows.select(['id', 'attempts'], { where }))
    const attempts = new Map(running.map((row) => [row.id, row.attempts]))
    return claimed.filter((row) => attempts.get(row.id) !== row.attempts)
  }

  /** Ends an attempt, in the caller's transaction. It gives false, and changes nothing, if the attempt has lost its job. */
  async settle({ id, attempts }: Claimed, changes: Changes): Promise<boolean> {
    return (await this.rows.updateWhere({ id, attempts, state: 'running' }, changes)) === 1
  }

  /** Like `settle`, for an attempt that succeeded and has nothing else to commit. Those share a commit. */
  async complete(claimed: Claimed): Promise<boolean> {
    const isMine = ({ id, attempts }: Attempt) => id === claimed.id && attempts === claimed.attempts
    this.#completing++
    try {
      return (await this.#completions.make(claimed, isMine)) !== undefined
    } finally {
      this.#completing--
    }
  }

  /** Whether a whole batch waits to be completed. Claims must not run further ahead, or each batch would outgrow the last. */
  get isBehind(): boolean {
    return this.#completing >= batchSize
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
    const picked = { where, limit: batchSize, onLocked: 'skip' } as const
    return idsOf(await this.#db.transaction(() => this.#statements.lock(picked, ['id'])))
  }

  /** Puts back those of `ids` whose leases have still not been renewed. */
  recover(ids: readonly string[], running: readonly string[]): Promise<void> {
    return this.#db.transaction(async () => {
      const lapsed = await this.#lapsed(running, ids)
      const lapses = increment(1)
      const giveUp = { ...finishing('failed'), lapses, error: lapsedError }
      await this.#changeBatch({ ...lapsed, lapses: { gte: maxLapses - 1 } }, giveUp)
      await this.#changeBatch(lapsed, { ...handingBack(), lapses })
    })
  }

  /**
   * Takes a batch of due jobs for the relay. One that no worker then claims is offered again, which mends whatever the
   * queue loses. The wait grows with the jobs' age, so that a long backlog is not sent over and over.
   */
  async offer(): Promise<Offered[]> {
    const where: Filter = { state: 'waiting', checkAt: { lte: new Date() } }
    const picked = { where, orderBy: { checkAt: 'asc' }, limit: batchSize, onLocked: 'skip' } as const
    const rows = await this.#statements
      .change(picked, { checkAt: after(this.lease) }, offeredFields)
      .catch(noneIfClashed)
    const youngest = rows.sort(byTime).at(-1)
    const wait = youngest ? Math.min(Date.now() - youngest.runAt.getTime(), longestOffer) : 0
    if (wait > this.lease) await this.offerAgain(rows, wait)
    return rows
  }

  /** Sets the milliseconds after which jobs that still wait are next offered. */
  async offerAgain(rows: readonly Offered[], wait: number): Promise<void> {
    await this.#changeBatch(among(idsOf(rows), due(), 'skip').where, { checkAt: after(wait) })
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
    const found = await this.rows.select(['id'], { where: old, orderBy: { checkAt: 'asc' }, limit: batchSize })
    if (found.length === 0) return false
    return this.#db.transaction(async () => {
      const locked = await this.#statements.lock(among(idsOf(found), old, 'skip'), ['id', 'name', 'key'])
      const spent = await this.keys.forget(locked)
      await this.#statements.deleteLocked(JobRow, idsOf(spent))
      return spent.length === batchSize
    })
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
    return (await this.#changeBatch(astray, { queue })) === batchSize
  }

  #starting(): Changes {
    return {
      state: 'running',
      startedAt: new Date(),
      worker: this.#worker,
      checkAt: after(this.lease),
      attempts: increment(1),
    }
  }

  async #lapsed(running: readonly string[], only?: readonly string[]): Promise<Filter> {
    const now = new Date()
    const others = await this.#leases.list({ where: { endsAt: { gt: now }, worker: { ne: this.#worker } } })
    const worker = { notIn: others.map((lease) => lease.worker) }
    return { state: 'running', checkAt: { lte: now }, worker, id: { notIn: running, ...(only && { in: only }) } }
  }

  /** Passes over locked jobs, and gives how many it has changed. */
  async #changeBatch(where: Filter, changes: Changes): Promise<number> {
    const picked = { where, limit: batchSize, onLocked: 'skip' } as const
    return (await this.#db.transaction(() => this.#statements.change(picked, changes, ['id']))).length
  }
}
