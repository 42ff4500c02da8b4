import { z } from 'zod'
import { ConfigError } from '../errors/index.js'
import type { Replacement } from '../providers/provider.js'
import type { ProviderGraph } from '../providers/provider-graph.js'
import { Job } from './job.js'
import type { QueuePlan } from './job-engine.js'
import { compileHandler } from './job-handler.js'
import { firstIssue, queueNames, type Schedule } from './job-rules.js'
import type { Runnable } from './runner.js'

/** An app's background jobs. */
export interface JobsOptions {
  /** The jobs that this app enqueues and runs. Without any, it has no job table and does no polling. */
  readonly jobs?: readonly Job[] | undefined
  /** The queues that jobs name, each with the most of its jobs that one process runs at once. */
  readonly queues?: Readonly<Record<string, { readonly concurrency: number }>> | undefined
}

/** An app's jobs, checked as a whole. */
export interface JobPlan {
  readonly jobs: ReadonlyMap<string, Job>
  readonly runnables: ReadonlyMap<string, Runnable>
  readonly schedules: ReadonlyMap<string, Schedule>
  readonly queues: readonly QueuePlan[]
}

const queuesSchema = z.record(queueNames, z.strictObject({ concurrency: z.int().min(1) }))

function byName(given: readonly Job[]): Map<string, Job> {
  if (!Array.isArray(given) || !given.every((job) => job instanceof Job)) {
    throw new ConfigError('invalid_job', 'The option "jobs" must be a list of what job() gives.')
  }
  const jobs = new Map(given.map((job) => [job.name, job]))
  const twin = given.find((job) => jobs.get(job.name) !== job)
  if (twin) throw new ConfigError('invalid_job', `Two jobs are named "${twin.name}". Rename one.`)
  return jobs
}

function planQueues(jobs: readonly Job[], given: unknown, usualConcurrency: number): QueuePlan[] {
  const { data, error } = queuesSchema.safeParse(given)
  if (error) throw new ConfigError('invalid_option', `The option "queues" is wrong. ${firstIssue(error)}.`)
  const queues = new Map(Object.entries({ default: { concurrency: usualConcurrency }, ...data }))
  const astray = jobs.find((job) => !queues.has(job['~rules'].queue))
  if (astray) {
    const { queue } = astray['~rules']
    throw new ConfigError(
      'invalid_job',
      `The job "${astray.name}" is in the queue "${queue}". Declare it: createApp({ queues: { '${queue}': { concurrency: 1 } } }).`,
    )
  }
  return [...queues]
    .map(([name, { concurrency }]) => ({
      name,
      concurrency,
      jobs: jobs.filter((job) => job['~rules'].queue === name).map((job) => job.name),
    }))
    .filter((queue) => queue.jobs.length > 0)
}

/** Checks an app's jobs and queues, and plans their providers. */
export function planJobs(
  options: JobsOptions,
  usualConcurrency: number,
  graph: ProviderGraph,
  replacements: readonly Replacement[],
): JobPlan {
  const jobs = byName(options.jobs ?? [])
  const all = [...jobs.values()]
  return {
    jobs,
    queues: planQueues(all, options.queues ?? {}, usualConcurrency),
    runnables: new Map(
      all.map((job) => [job.name, { rules: job['~rules'], handler: compileHandler(job, graph, replacements) }]),
    ),
    schedules: new Map(
      all.flatMap(({ name, '~rules': { schedule } }) => (schedule ? [[name, schedule] as const] : [])),
    ),
  }
}
