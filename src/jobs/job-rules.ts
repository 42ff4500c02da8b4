import { Cron } from 'croner'
import { z } from 'zod'
import { ConfigError } from '../errors/index.js'
import { Provider } from '../providers/provider.js'
import { longestTimer } from '../settings/longest-timer.js'

/** When a job enqueues itself. */
export interface Schedule {
  /** The pattern and the zone, which tell whether a stored next time still holds. */
  readonly signature: string
  next(after: Date): Date | null
}

const duration = z.int('Expected whole milliseconds, of less than 24.8 days').min(0).max(longestTimer)

/** The priorities that a job may have. */
export const priorities: z.ZodNumber = z.number().int().min(-1000).max(1000)

/** The names that a queue may have. BullMQ builds keys from them. */
export const queueNames: z.ZodString = z
  .string()
  .regex(/^[\w-]{1,60}$/, 'Expected up to 60 letters, digits, "_" and "-"')

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }))
  } catch {
    return false
  }
}

const optionsSchema = z.strictObject({
  input: z.instanceof(z.ZodType, { error: 'Expected a Zod schema, such as z.object({ … })' }).default(z.undefined()),
  use: z.record(z.string(), z.instanceof(Provider)).default({}),
  retries: z.int().min(0).default(3),
  backoff: z
    .strictObject(
      { delay: duration.default(1000), max: duration.default(3_600_000) },
      {
        error: ({ code }) =>
          code === 'invalid_type' ? 'Expected an object, such as { delay: 1000, max: 60_000 }' : undefined,
      },
    )
    .prefault({}),
  timeout: duration.min(1, 'Expected at least 1 millisecond').default(900_000),
  priority: priorities.default(0),
  queue: queueNames.default('default'),
  cron: z.string().optional(),
  timeZone: z.string().refine(isTimeZone, 'Expected the IANA name of a time zone, such as "Europe/Berlin"').optional(),
})

/** A job's options, checked and with their defaults. */
export interface JobRules {
  readonly input: z.ZodType
  readonly use: Readonly<Record<string, Provider>>
  readonly retries: number
  readonly backoff: { readonly delay: number; readonly max: number }
  readonly timeout: number
  readonly priority: number
  readonly queue: string
  readonly schedule: Schedule | undefined
  readonly handler: (context: never) => unknown
}

/** The first complaint of a schema, for the message of a `ConfigError`. */
export function firstIssue({ issues: [issue] }: z.ZodError): string {
  return issue?.path.length ? `"${issue.path.join('.')}": ${issue.message}` : `${issue?.message}`
}

function scheduleOf(cron: string, timeZone: string): Schedule {
  // Croner reads text with a colon as one date, and not as a pattern.
  if (cron.includes(':')) throw new Error('Expected five or six fields')
  const pattern = new Cron(cron, { timezone: timeZone })
  if (!pattern.nextRun()) throw new Error('It never comes due')
  return { signature: `${cron} ${timeZone}`, next: (after) => pattern.nextRun(after) }
}

/** Checks a job's declaration. */
export function jobRules(name: string, options: unknown, handler: unknown): JobRules {
  const invalid = (fault: string) => new ConfigError('invalid_job', `The job ${JSON.stringify(name)} ${fault}.`)
  if (typeof name !== 'string' || !/^[^\p{C}]{1,100}$/u.test(name)) throw invalid('needs a name of 1 to 100 characters')
  if (typeof options === 'function') throw invalid('needs options before its handler: job(name, {}, handler)')
  if (typeof handler !== 'function') throw invalid('needs a handler: a function, or a service and one of its methods')
  const { data, error } = optionsSchema.safeParse(options)
  if (error) throw invalid(`has a bad option. ${firstIssue(error)}`)

  const { cron, timeZone, ...rules } = data
  if (cron === undefined && timeZone !== undefined) throw invalid('has a timeZone, but no cron pattern')
  if (cron !== undefined && !rules.input.safeParse(undefined).success) {
    throw invalid('has a cron pattern, so its input must be optional or have a default')
  }
  try {
    const schedule = cron === undefined ? undefined : scheduleOf(cron, timeZone ?? 'UTC')
    return { ...rules, schedule, handler: handler as JobRules['handler'] }
  } catch (cause) {
    const reason = (cause as Error).message.replace(/^CronPattern: |\.$/g, '')
    throw invalid(`has a bad cron pattern (${reason}). Patterns look like '30 2 * * *' or '@daily'`)
  }
}

/** The wait before a retry. The jitter keeps jobs that failed together from all coming back together. */
export function retryDelay({ backoff: { delay, max } }: JobRules, failures: number): number {
  return Math.round(Math.min(max, delay * 2 ** Math.min(failures - 1, 40)) * (1 - Math.random() / 2))
}
