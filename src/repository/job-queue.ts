import { ConfigError } from '../errors/usage-errors.js'

/** A job, as far as `enqueue` needs to know it. Make one with `job`. */
export interface JobOf<in Input> {
  readonly name: string
  /** Carries the input's type. It is not there at run time. */
  readonly '~takes'?: (input: Input) => void
}

/** When and how one job runs. Times are in milliseconds. */
export interface EnqueueOptions {
  /** How long it waits first. */
  readonly delay?: number | undefined
  /** The time before which it does not run. */
  readonly runAt?: Date | undefined
  /** From -1000 to 1000, in place of the job's own. Higher runs first. */
  readonly priority?: number | undefined
  /**
   * Up to 255 characters. While a job of this name and key waits for its first start, another is dropped, and the first
   * does not start before the caller's transaction ends. Once it has started, the key is free.
   */
  readonly key?: string | undefined
}

/** Where a job is in its life. One that waits for a retry is `waiting`; one that is out of retries has `failed`. */
export type JobState = 'waiting' | 'running' | 'completed' | 'failed' | 'cancelled'

/** What is stored of a job. */
export interface JobRecord {
  readonly id: string
  readonly name: string
  readonly queue: string
  readonly state: JobState
  /** As it is stored, with no secret masked. */
  readonly input: unknown
  readonly priority: number
  readonly key: string | null
  /** How many times it has been started. */
  readonly attempts: number
  /** Why its latest failed attempt failed, with secrets masked. */
  readonly error: {
    readonly type?: string
    readonly code?: string
    readonly message: string
    readonly stack?: string
    readonly cause?: NonNullable<JobRecord['error']>
    /** Those of an `AggregateError`. */
    readonly errors?: readonly NonNullable<JobRecord['error']>[]
  } | null
  /** The id of the request that enqueued it. */
  readonly requestId: string | null
  readonly queuedAt: Date
  /** When it is, or last was, due. */
  readonly runAt: Date
  readonly startedAt: Date | null
  readonly finishedAt: Date | null
}

/** Which jobs a call is about. */
export interface JobFilter {
  readonly state?: JobState | undefined
  readonly name?: string | undefined
  readonly queue?: string | undefined
}

/** An app's background jobs. Every call joins the transaction that it is made in. */
export interface Jobs {
  /** Stores a job, which exists exactly if the caller's transaction commits. A duplicate gives the id of the first. */
  enqueue<Input>(
    job: JobOf<Input>,
    ...rest: undefined extends Input
      ? [input?: NoInfer<Input>, options?: EnqueueOptions]
      : [input: NoInfer<Input>, options?: EnqueueOptions]
  ): Promise<{ readonly id: string; readonly duplicate: boolean }>
  /** The job with an id, or else `NotFoundError`. */
  get(id: string): Promise<JobRecord>
  /** Jobs, the newest first: 100 of them unless `limit` says otherwise. */
  list(
    options?: JobFilter & { readonly limit?: number | undefined; readonly offset?: number | undefined },
  ): Promise<JobRecord[]>
  count(filter?: JobFilter): Promise<number>
  /** Runs a failed or cancelled job again, with all its retries. */
  retry(id: string): Promise<JobRecord>
  /** Keeps a waiting job from running. A running one is aborted, and its writes are rolled back. */
  cancel(id: string): Promise<JobRecord>
}

async function refuse(): Promise<never> {
  throw new ConfigError('no_jobs', 'There are no jobs here. List them in createApp({ jobs }), and use that app.')
}

/** What a database has until an app gives it jobs. */
export const noJobs: Jobs = { enqueue: refuse, get: refuse, list: refuse, count: refuse, retry: refuse, cancel: refuse }
