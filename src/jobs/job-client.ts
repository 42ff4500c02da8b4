import { createHash } from 'node:crypto'
import { z } from 'zod'
import { ConfigError, JobStateError, QueryError } from '../errors/index.js'
import { logScope } from '../log/logger.js'
import type { Database } from '../repository/database.js'
import type { EnqueueOptions, JobFilter, JobOf, JobRecord, JobState, Jobs } from '../repository/job-queue.js'
import type { FieldChanges } from '../repository/types/input.js'
import type { Job } from './job.js'
import { decodeInput, encodeInput } from './job-input.js'
import { firstIssue, priorities } from './job-rules.js'
import { finishing, type JobStore, waiting } from './job-store.js'
import type { JobRow } from './job-tables.js'

const enqueueOptions = z
  .strictObject({ delay: z.number().min(0), runAt: z.date(), priority: priorities, key: z.string().min(1).max(255) })
  .partial()
  .refine(({ delay, runAt }) => delay === undefined || runAt === undefined, 'Give "delay" or "runAt", not both')

const states = ['waiting', 'running', 'completed', 'failed', 'cancelled'] as const
const filterOptions = z.strictObject({ state: z.enum(states), name: z.string(), queue: z.string() }).partial()
const listOptions = filterOptions.extend({ limit: z.int().min(0).default(100), offset: z.int().min(0).default(0) })

function read<Schema extends z.ZodType>(schema: Schema, options: unknown, method: string): z.output<Schema> {
  const { data, error } = schema.safeParse(options ?? {})
  if (error) throw new QueryError('bad_option', `jobs.${method} has a bad option. ${firstIssue(error)}.`)
  return data
}

function whereOf({ state, name, queue }: JobFilter): { state?: JobState; name?: string; queue?: string } {
  return Object.fromEntries(Object.entries({ state, name, queue }).filter(([, value]) => value !== undefined))
}

function recordOf(row: JobRow): JobRecord {
  const { id, name, queue, state, key, attempts, requestId, queuedAt, runAt, startedAt, finishedAt } = row
  const stored = { input: decodeInput(row.input), priority: 0 - row.rank, error: row.error && JSON.parse(row.error) }
  return { id, name, queue, state, key, attempts, requestId, queuedAt, runAt, startedAt, finishedAt, ...stored }
}

/** Hears of changes to jobs, once they are committed. */
export interface JobEvents {
  /** A job has begun to wait. */
  added(): void
  cancelled(id: string): void
}

/** What apps know as `jobs`. */
export class JobClient implements Jobs {
  readonly #db: Database
  readonly #store: JobStore
  readonly #rows: JobStore['rows']
  readonly #known: ReadonlyMap<string, Job>
  readonly #events: JobEvents

  constructor(db: Database, store: JobStore, known: ReadonlyMap<string, Job>, events: JobEvents) {
    this.#db = db
    this.#store = store
    this.#rows = store.rows
    this.#known = known
    this.#events = events
  }

  async enqueue(
    job: JobOf<never>,
    input?: unknown,
    options?: EnqueueOptions,
  ): Promise<{ id: string; duplicate: boolean }> {
    const rules = this.#known.get(job?.name)?.['~rules']
    if (!rules) {
      throw new ConfigError(
        'unknown_job',
        `The job "${job?.name}" is not one of this app's. Add it to createApp({ jobs }).`,
      )
    }
    const { delay = 0, priority = rules.priority, key, ...when } = read(enqueueOptions, options, 'enqueue')
    const queuedAt = new Date()
    const runAt = when.runAt ?? new Date(queuedAt.getTime() + delay)
    const values = {
      name: job.name,
      queue: rules.queue,
      input: await encodeInput(rules.input, input),
      rank: -priority,
      requestId: logScope.get()?.line?.id,
      queuedAt,
      runAt,
      checkAt: runAt,
      key,
      activeKey:
        key &&
        createHash('sha256')
          .update(JSON.stringify([job.name, key]))
          .digest('base64url'),
    }
    const { row, created } = key
      ? await this.#db.transaction(() => this.#rows.getOrCreate(values, { on: ['activeKey'] }))
      : { row: await this.#rows.add(values), created: true }
    if (created) this.#db.afterCommit(() => this.#events.added())
    return { id: row.id, duplicate: !created }
  }

  async get(id: string): Promise<JobRecord> {
    return recordOf(await this.#store.fresh(() => this.#rows.get(id)))
  }

  async list(options?: unknown): Promise<JobRecord[]> {
    const { limit, offset, ...filter } = read(listOptions, options, 'list')
    const query = { where: whereOf(filter), orderBy: { id: 'desc' }, limit, offset } as const
    return (await this.#store.fresh(() => this.#rows.list(query))).map(recordOf)
  }

  async count(filter?: JobFilter): Promise<number> {
    const where = whereOf(read(filterOptions, filter, 'count'))
    return this.#store.fresh(() => this.#rows.count({ where }))
  }

  retry(id: string): Promise<JobRecord> {
    const changes = { ...waiting(), failures: 0, lapses: 0 }
    return this.#move(id, 'retried', ['failed', 'cancelled'], changes, () => this.#events.added())
  }

  cancel(id: string): Promise<JobRecord> {
    return this.#move(id, 'cancelled', ['waiting', 'running'], finishing('cancelled'), () => this.#events.cancelled(id))
  }

  #move(
    id: string,
    done: string,
    from: JobState[],
    changes: FieldChanges<typeof JobRow>,
    tell: () => void,
  ): Promise<JobRecord> {
    return this.#db.transaction(async () => {
      const { state } = await this.#rows.get(id, { lock: true })
      if (!from.includes(state))
        throw new JobStateError(`The job is ${state}. Only a ${from.join(' or ')} one can be ${done}.`)
      this.#db.afterCommit(tell)
      return recordOf(await this.#rows.update(id, changes))
    })
  }
}
