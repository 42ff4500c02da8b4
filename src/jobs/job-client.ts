import { z } from 'zod'
import { ConfigError, JobStateError, QueryError, ValidationError } from '../errors/index.js'
import { logScope } from '../log/logger.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import type { EnqueueOptions, JobFilter, JobOf, JobRecord, JobState, Jobs } from '../repository/job-queue.js'
import type { Job } from './job.js'
import { decodeInput, encodeInput } from './job-input.js'
import { firstIssue, priorities } from './job-rules.js'
import { finishing, type JobStore, waiting } from './job-store.js'
import { type Changes, type JobRow, jobStates } from './job-tables.js'

// The years that every database stores.
const earliest = new Date('1000-01-01T00:00:00Z')
const latest = new Date('9999-12-31T23:59:59Z')

const enqueueOptions = z
  .strictObject({
    delay: z
      .number('Expected a number of milliseconds')
      .min(0)
      .refine(
        (delay) => Date.now() + delay <= latest.getTime(),
        'Expected milliseconds that end before the year 10000',
      ),
    runAt: z.date('Expected a valid Date, in the years 1000 to 9999').min(earliest).max(latest),
    priority: priorities,
    key: z
      .string('Expected text of 1 to 255 characters')
      .min(1)
      .max(255)
      .regex(/^[^\0\p{Cs}]*$/u, 'Expected valid Unicode, without U+0000'),
  })
  .partial()
  .refine(({ delay, runAt }) => delay === undefined || runAt === undefined, 'Give "delay" or "runAt", not both')

const filterOptions = z.strictObject({ state: z.enum(jobStates), name: z.string(), queue: z.string() }).partial()
const listOptions = filterOptions.extend({ limit: z.int().min(0).default(100), offset: z.int().min(0).default(0) })

function read<Schema extends z.ZodType>(schema: Schema, options: unknown, method: string): z.output<Schema> {
  const { data, error } = schema.safeParse(options ?? {})
  if (error) throw new QueryError('invalid_option', `jobs.${method} has a bad option. ${firstIssue(error)}.`)
  return data
}

/** A `ValidationError` would blame the request's client for what the server's code gave. */
function refuseInput(name: string, cause: unknown): never {
  if (!(cause instanceof ValidationError)) throw cause
  throw new QueryError('invalid_job_input', `The job "${name}" was enqueued with bad input. ${cause.message}`, {
    cause,
  })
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
      input: await encodeInput(rules.input, input).catch((error) => refuseInput(job.name, error)),
      rank: -priority,
      requestId: logScope.get()?.line?.id,
      queuedAt,
      runAt,
      checkAt: runAt,
      key,
    }
    const add = async () => {
      const row = await this.#rows.add(values)
      this.#db.afterCommit(() => this.#events.added())
      return row
    }
    if (!key) return { id: (await add()).id, duplicate: false }
    // On MySQL, those who wait for a new key may deadlock with each other when its first taker rolls back.
    const retries = internalsOf(this.#db).engine.canRetry ? 5 : 0
    return this.#db.transaction(() => this.#store.keys.take(job.name, key, add), { retries })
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
    return this.#db.transaction(() => {
      this.#db.afterCommit(() => this.#events.added())
      return this.#move(id, 'retried', ['failed', 'cancelled'], changes)
    })
  }

  cancel(id: string): Promise<JobRecord> {
    return this.#db.transaction(async () => {
      this.#db.afterCommit(() => this.#events.cancelled(id))
      await this.#store.keys.release(await this.#rows.get(id))
      return this.#move(id, 'cancelled', ['waiting', 'running'], finishing('cancelled'))
    })
  }

  async #move(id: string, done: string, from: JobState[], changes: Changes): Promise<JobRecord> {
    const { state } = await this.#rows.get(id, { lock: true })
    if (from.includes(state)) return recordOf(await this.#rows.update(id, changes))
    throw new JobStateError(`The job is ${state}. Only a ${from.join(' or ')} one can be ${done}.`)
  }
}
