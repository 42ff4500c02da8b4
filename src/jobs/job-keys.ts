import { createHash } from 'node:crypto'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import type { Repository } from '../repository/repository.js'
import { Store } from '../repository/store.js'
import { insertRows, Skipped } from '../repository/writes/insert.js'
import type { JobStatements } from './job-statements.js'
import { JobRow, KeyRow } from './job-tables.js'

type Keyed = Pick<JobRow, 'id' | 'name' | 'key'>

function hashOf({ name, key }: Omit<Keyed, 'id'>): string {
  return createHash('sha256')
    .update(JSON.stringify([name, key]))
    .digest('base64url')
}

/**
 * The keys that drop duplicate jobs. Each call needs a transaction around it. A key is always locked before its job, and
 * a claim locks no key, so writers and workers cannot deadlock over one.
 */
export class JobKeys {
  readonly #store: Store
  readonly #keys: Repository<typeof KeyRow>
  readonly #jobs: Repository<typeof JobRow>

  constructor(
    db: Database,
    private readonly statements: JobStatements,
  ) {
    const { engine, catalog } = internalsOf(db)
    this.#store = new Store(engine, catalog)
    this.#keys = db.repository(KeyRow)
    this.#jobs = db.repository(JobRow)
  }

  /** Gives the job that holds a key, or else gives the key to the one that `add` makes. */
  async take(name: string, key: string, add: () => Promise<JobRow>): Promise<{ id: string; duplicate: boolean }> {
    const hash = hashOf({ name, key })
    const last = await this.#lock(hash)
    if (last && (await this.#holdBack(last))) return { id: last, duplicate: true }
    const { id } = await add()
    await this.#keys.updateWhere({ id: hash }, { job: id })
    return { id, duplicate: false }
  }

  /** Takes its key from a job that is about to be cancelled, so that a retry does not bring the key back. */
  async release(job: JobRow): Promise<void> {
    // One that has started holds no key, and its own attempt may have the key locked.
    if (job.key === null || job.attempts > 0) return
    const id = hashOf(job)
    if ((await this.#lock(id)) === job.id) await this.#keys.updateWhere({ id }, { job: null })
  }

  /** Deletes the keys that finished jobs were the last to have. Gives the jobs that no key now depends on. */
  async forget(jobs: readonly Keyed[]): Promise<readonly Keyed[]> {
    const keyed = jobs.filter(({ key }) => key !== null)
    if (keyed.length === 0) return jobs
    const where = { id: { in: keyed.map(hashOf) }, or: [{ job: null }, { job: { in: keyed.map(({ id }) => id) } }] }
    const free = await this.#keys.list({ where, lock: { onLocked: 'skip' } })
    await this.statements.deleteLocked(
      KeyRow,
      free.map(({ id }) => id),
    )
    const inUse = new Set((await this.#keys.list({ where })).map(({ id }) => id))
    return jobs.filter((job) => job.key === null || !inUse.has(hashOf(job)))
  }

  /**
   * Gives the last job to have had the key. It inserts before it reads: above read committed, a read on MySQL would show
   * a snapshot or take a weaker lock, on which rivals deadlock.
   */
  async #lock(id: string): Promise<string | null> {
    const store = this.#store
    for (;;) {
      try {
        await store.engine.run(insertRows(store, store.catalog.get(KeyRow), [{ id, job: null }], true))
        return null
      } catch (error) {
        if (!(error instanceof Skipped)) throw error
      }
      // It may have been pruned since.
      const row = await this.#keys.getOneOrNull({ id }, { lock: true })
      if (row) return row.job
    }
  }

  /** Locks a job that has yet to start, so that no worker starts it before the caller has committed. */
  async #holdBack(id: string): Promise<boolean> {
    // A lock on one that is running would keep it from finishing.
    if (await this.#jobs.exists({ id, attempts: { gt: 0 } })) return false
    return (await this.#jobs.getOneOrNull({ id, state: 'waiting', attempts: 0 }, { lock: true })) !== null
  }
}
