import { inspect } from 'node:util'
import { insideOf } from '../app/app-inside.js'
import type { App } from '../app/create-app.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { Job } from '../jobs/job.js'
import { JobLine } from '../jobs/job-line.js'
import type { JobOf, JobRecord, JobState } from '../repository/job-queue.js'
import type { Observer } from './observer.js'
import { TestError } from './test-error.js'

/** Which jobs `drain` runs, and what it makes of a failure. */
export interface DrainOptions {
  /** Runs only this job. */
  readonly only?: JobOf<never> | undefined
  /** With `false`, jobs and retries that are not due yet are left waiting. */
  readonly delayed?: boolean | undefined
  /** With `false`, a failed attempt throws nothing, and is retried as the job says. */
  readonly rethrow?: boolean | undefined
  /** The most attempts to run before giving up on an empty queue: 1,000 unless given. */
  readonly limit?: number | undefined
}

/** A runner's output may be as public as a log, so it is masked as the job's line is. */
class Masked extends JobLine {
  of(value: unknown): unknown {
    return this.snapshot(true).of(value)
  }
}

function failure({ name, attempts, input }: JobRecord, cause: unknown, masked: Masked) {
  masked.input = input
  const reason = cause instanceof Error ? masked.of(String(cause)) : inspect(masked.of(cause))
  const lines = [
    `The job "${name}" failed on attempt ${attempts}: ${reason}`,
    ...(input === undefined ? [] : [`Its input was ${JSON.stringify(masked.of(input))}`]),
    'To let it be retried, use drain({ rethrow: false }).',
  ]
  return new TestError('job_failed', lines.join('\n'), { cause })
}

/** The jobs of a test client. None runs until it is drained. */
export class TestJobs {
  readonly #app: App
  readonly #observer: Observer

  /** @internal */
  constructor(app: App, observer: Observer) {
    this.#app = app
    this.#observer = observer
  }

  /** All that was enqueued, oldest first, in whatever state. */
  list(filter?: { readonly state?: JobState }): Promise<JobRecord[]>
  /** All that was enqueued of one job, oldest first. */
  list<Input>(
    job: JobOf<Input>,
    filter?: { readonly state?: JobState },
  ): Promise<(Omit<JobRecord, 'input'> & { readonly input: Input })[]>
  async list(first?: JobOf<never> | { state?: JobState }, second?: { state?: JobState }): Promise<JobRecord[]> {
    const [name, filter = {}] = first instanceof Job ? [first.name, second] : [undefined, first]
    checkOptionNames('client.jobs.list', filter, ['state'])
    if (!insideOf(this.#app).jobs) return []
    return (await this.#app.jobs.list({ ...filter, name, limit: 2 ** 31 - 1 })).reverse()
  }

  /** Runs the waiting jobs one by one, with those that they enqueue, and gives them as they ended. */
  async drain(options: DrainOptions = {}): Promise<JobRecord[]> {
    checkOptionNames('drain', options, ['only', 'delayed', 'rethrow', 'limit'])
    const { only, delayed = true, rethrow = true, limit = 1000 } = options
    const { jobs: system, options: ofApp, parts } = insideOf(this.#app)
    const known = (ofApp.jobs ?? []).map(({ name }) => name)
    if (only && !known.includes(only.name)) {
      throw new ConfigError('unknown_job', `The job "${only.name}" is not one of this app's. Add it to "jobs".`)
    }
    if (!system) return []
    const where = { name: { in: only ? [only.name] : known } }
    const ran = new Map<string, JobRecord>()
    return this.#observer.within(undefined, async () => {
      for (let attempts = 0; ; attempts++) {
        if (attempts >= limit)
          return this.#requireEmpty(ran, limit, delayed, await system.store.untilNext('runAt', where))
        // What is due goes first, whatever the priority of a job that would have come later.
        let [row] = await system.store.claim(where, 1)
        if (!row && delayed) [row] = await this.#claimNext(where)
        if (!row) return [...ran.values()]
        const claimed = row
        const errors = await this.#errorsOf(() => system.runner.run(claimed))
        const record = await this.#app.jobs.get(row.id)
        ran.set(record.id, record)
        if (rethrow && record.state !== 'completed' && errors.length > 0)
          throw failure(record, errors[0], new Masked(parts.logger, row))
      }
    })
  }

  async #claimNext(where: { name: { in: string[] } }) {
    const store = insideOf(this.#app).jobs?.store
    const next = await store?.rows.select(['runAt'], {
      where: { ...where, state: 'waiting' },
      orderBy: { runAt: 'asc' },
      limit: 1,
    })
    return store && next?.[0] ? store.claim({ ...where, runAt: next[0].runAt }, 1, true) : []
  }

  async #errorsOf(attempt: () => Promise<void>) {
    const errors: unknown[] = []
    const listener = (error: unknown) => void errors.push(error)
    this.#observer.listeners.add(listener)
    await attempt()
    this.#observer.listeners.delete(listener)
    return errors
  }

  #requireEmpty(ran: ReadonlyMap<string, JobRecord>, limit: number, delayed: boolean, untilNext: number | undefined) {
    const records = [...ran.values()]
    if (untilNext === undefined || (untilNext > 0 && !delayed)) return records
    throw new TestError(
      'jobs_unending',
      `Jobs are still waiting after ${limit} attempts, the last of "${records.at(-1)?.name}". ` +
        'If a job enqueues itself for later, use drain({ delayed: false }). Otherwise raise "limit".',
    )
  }
}
