import type { z } from 'zod'
import type { Provider, Values } from '../providers/provider.js'
import type { Database } from '../repository/database.js'
import type { JobOf, Jobs } from '../repository/job-queue.js'
import type { RepositoryClass } from '../repository/repository-class.js'
import { type JobRules, jobRules } from './job-rules.js'

type Uses = Record<string, Provider>

/** How a job is run. Times are in milliseconds. */
export interface JobOptions<Schema = z.ZodType | undefined, Use = Uses> {
  /** Checks the input when it is enqueued. Without it, the job takes none. */
  readonly input?: Schema
  /** Providers whose values the handler gets, by name. Each attempt has its own, as a request does. */
  readonly use?: Use
  /** How many times a failed attempt is followed by another: 3 unless given. */
  readonly retries?: number | undefined
  /** The wait before the first retry (1,000), doubled for each later one up to `max` (an hour), less up to half at random. */
  readonly backoff?: { readonly delay?: number | undefined; readonly max?: number | undefined } | undefined
  /** How long an attempt may take before it is aborted and fails: 15 minutes unless given. */
  readonly timeout?: number | undefined
  /** From -1000 to 1000: 0 unless given. Within a queue, higher runs first. */
  readonly priority?: number | undefined
  /** The queue whose concurrency it shares: `default`, or one of the app's `queues`. */
  readonly queue?: string | undefined
  /** Enqueues it, with no input, at the times of a cron pattern: once for each, however many processes run. */
  readonly cron?: string | undefined
  /** The IANA time zone that `cron` is read in: UTC unless given. */
  readonly timeZone?: string | undefined
}

/** What a job's handler is given, besides its providers' values. */
export interface JobContext<Input = unknown> {
  readonly input: Input
  readonly db: Database
  readonly jobs: Jobs
  /** The same for every attempt, so it suits an idempotency key for another service. */
  readonly id: string
  /** 1 for the first. */
  readonly attempt: number
  /** Aborted at the time limit, on a cancel, at the shutdown deadline, and when another worker has taken the job over. */
  readonly signal: AbortSignal
}

/** Work to be done in the background. Make one with `job`, and list it in `createApp({ jobs })`. */
export class Job<in Input = never> implements JobOf<Input> {
  declare readonly '~takes'?: (input: Input) => void
  declare readonly '~job': true
  readonly name: string
  /** @internal */
  readonly '~rules': JobRules

  /** @internal */
  constructor(name: string, options: JobOptions, handler: unknown) {
    this.name = name
    this['~rules'] = jobRules(name, options, handler)
  }
}

type Taken<Schema> = Schema extends z.ZodType ? z.input<Schema> : undefined
type Given<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined
type MethodTaking<Service, Input> = {
  [Name in keyof Service]: Service[Name] extends (input: Input, context: JobContext<Input>) => unknown ? Name : never
}[keyof Service]

/** Declares a job. Each attempt is one unit of work, whose writes commit together with the job's completion. */
export function job<Schema extends z.ZodType | undefined = undefined, Use extends Uses = Record<never, never>>(
  name: string,
  options: JobOptions<Schema, Use>,
  handler: NoInfer<(context: JobContext<Given<Schema>> & Values<Use>) => unknown>,
): Job<Taken<Schema>>
/** Declares a job that calls a method of a service, with the input and then the job's context. */
export function job<Service, Schema extends z.ZodType | undefined = undefined>(
  name: string,
  options: Omit<JobOptions<Schema>, 'use'>,
  service: RepositoryClass<Service>,
  method: NoInfer<MethodTaking<Service, Given<Schema>>>,
): Job<Taken<Schema>>
export function job(name: string, options: JobOptions, target: unknown, method?: PropertyKey): Job<unknown> {
  if (method === undefined) return new Job(name, options, target)
  const service = target as RepositoryClass<Record<PropertyKey, (...args: unknown[]) => unknown>>
  const call = (context: JobContext): unknown => context.db.service(service)[method]?.(context.input, context)
  return new Job(name, options, typeof service?.prototype?.[method] === 'function' ? call : undefined)
}
