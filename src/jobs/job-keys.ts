import { createHash } from 'node:crypto'
import type { Database } from '../repository/database.js'
import type { Repository } from '../repository/repository.js'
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
  readonly #keys: Repository<typeof KeyRow>
  readonly #jobs: Repository<typeof JobRow>

  constructor(db: Database) {
    this.#keys = db.repository(KeyRow)
    this.#jobs = db.repository(JobRow)
  }

  /** Gives the job that holds a key, or else gives the key to the one that `add` makes. */
  async take(name: string, key: string, add: () => Promise<JobRow>): Promise<{ id: string; duplicate: boolean }> {
    const held = await this.#lock(hashOf({ name, key }))
    if (held.job && (await this.#holdBack(held.job))) return { id: held.job, duplicate: true }
    const { id } = await add()
    await this.#keys.updateWhere({ id: held.id }, { job: id })
    return { id, duplicate: false }
  }

  /** Takes its key from a job that is about to be cancelled, so that a retry does not bring the key back. */
  async release(job: JobRow): Promise<void> {
    // One that has started holds no key, and its own attempt may have the key locked.
    if (job.key === null || job.attempts > 0) return
    const held = await this.#lock(hashOf(job))
    if (held.job === job.id) await this.#keys.updateWhere({ id: held.id }, { job: null })
  }

  /** Deletes the keys that finished jobs were the last to have. Gives the jobs that no key now depends on. */
  async forget(jobs: readonly Keyed[]): Promise<readonly Keyed[]> {
    const keyed = jobs.filter(({ key }) => key !== null)
    if (keyed.length === 0) return jobs
    const where = { id: { in: keyed.map(hashOf) }, or: [{ job: null }, { job: { in: keyed.map(({ id }) => id) } }] }
    const free = await this.#keys.list({ where, lock: { onLocked: 'skip' } })
    await this.#keys.deleteWhere({ id: { in: free.map(({ id }) => id) } })
    const inUse = new Set((await this.#keys.list({ where })).map(({ id }) => id))
    return jobs.filter((job) => job.key === null || !inUse.has(hashOf(job)))
  }

  /** It looks before it locks: at repeatable read, MySQL would lock the gap that a missing row leaves. */
  async #lock(id: string): Promise<KeyRow> {
    const { row, created } = await this.#keys.getOrCreate({ id })
    return created ? row : ((await this.#keys.getOneOrNull({ id }, { lock: true })) ?? this.#keys.upsert({ id }))
  }

  /** Locks a job that has yet to start, so that no worker starts it before the caller has committed. */
  async #holdBack(id: string): Promise<boolean> {
    // A lock on one that is running would keep it from finishing.
    if (await this.#jobs.exists({ id, attempts: { gt: 0 } })) return false
    return (await this.#jobs.getOneOrNull({ id, state: 'waiting', attempts: 0 }, { lock: true })) !== null
  }
}
