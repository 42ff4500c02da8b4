import type { Logger } from '../log/logger.js'
import type { JobStore } from './job-store.js'
import type { Runner } from './runner.js'

/** A queue, as one process serves it. */
export interface QueuePlan {
  readonly name: string
  /** The most of its jobs that run here at once. */
  readonly concurrency: number
  /** The jobs that this process knows in it. Any other is left for a process that does. */
  readonly jobs: readonly string[]
}

/** What an engine works with. */
export interface EngineParts {
  readonly store: JobStore
  readonly runner: Runner
  readonly queues: readonly QueuePlan[]
  /** The longest that news from another process may go unnoticed. */
  readonly pollInterval: number
  readonly logger: Logger
  readonly report: (error: unknown) => void
}

/** Gets waiting jobs to a runner. The job's row decides all else, so jobs behave alike on every engine. */
export interface JobEngine {
  /** Starts what a process that only enqueues needs. */
  start(): Promise<void>
  /** Starts taking jobs. */
  work(): Promise<void>
  /** Hears that a job has begun to wait. */
  wake(): void
  /** Takes no more jobs. The attempts under way go on. */
  stopTaking(): Promise<void>
  close(): Promise<void>
  /** Whether its server answers, where the engine depends on one. */
  check?(): Promise<boolean>
}

/** How long a loop rests, given the time to the next job. One that is due but was not taken is another process's. */
export function restFor(untilNext: number | undefined, pollInterval: number): number {
  return Math.min(pollInterval, Math.max(untilNext ?? pollInterval, 10))
}
