import { outsideContext } from '../context.js'
import { checkOptionForms, checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { skipLogLine } from '../http/log/request-line.js'
import { jsonType } from '../http/send-reply.js'
import { bindLog } from '../log/log.js'
import type { Logger } from '../log/logger.js'
import type { Database } from '../repository/database.js'
import { late, within } from '../time-limit.js'
import { type AppParts, isTaken, requireFreePath } from './app-parts.js'
import type { AppSettings } from './settings-table.js'

/** Fails by throwing, by giving `false`, or by outlasting `HEALTH_TIMEOUT`, at which `signal` is aborted. */
export type HealthCheck<Settings = AppSettings> = (context: {
  readonly db: Database
  readonly settings: Settings
  readonly signal: AbortSignal
}) => unknown

/** Where the app's health is served, and what it depends on besides its databases. */
export interface HealthOptions<Settings = AppSettings> {
  /** By default `/health`. */
  readonly path?: string | undefined
  /** Clients see each name, and whether it passed. They never see why not. */
  readonly checks?: Readonly<Record<string, HealthCheck<Settings>>> | undefined
}

interface Verdict {
  readonly status: 'ok' | 'degraded' | 'failed' | 'timed_out'
  readonly error?: unknown
}

type Check = (signal: AbortSignal) => unknown

/** The named checks of one app. */
export class Health {
  readonly #checks = new Map<string, () => Promise<Verdict>>()

  constructor(
    private readonly timeout: number,
    private readonly logger: Logger,
  ) {}

  /** The failure of a check that is not `essential` is shown as `degraded`, and leaves the app healthy. */
  add(name: string, check: Check, { essential = true } = {}): void {
    if (this.#checks.has(name)) {
      throw new ConfigError('invalid_health_check', `The health check "${name}" is built in. Give yours another name.`)
    }
    // Anyone may ask, so callers share the run in hand, and a flood of them cannot take the pool.
    let running: Promise<Verdict> | undefined
    this.#checks.set(name, () => {
      running ??= outsideContext(() => this.logger.run(() => this.#judge(check))).finally(() => {
        running = undefined
      })
      return essential ? running : running.then(({ status }) => ({ status: status === 'ok' ? status : 'degraded' }))
    })
  }

  /** Runs all the checks at once. */
  run(): Promise<(Verdict & { readonly name: string })[]> {
    return Promise.all([...this.#checks].map(async ([name, check]) => ({ name, ...(await check()) })))
  }

  async #judge(check: Check): Promise<Verdict> {
    const limit = new AbortController()
    try {
      const result = await within(this.timeout, check(limit.signal))
      if (result !== late) return { status: result === false ? 'failed' : 'ok' }
      limit.abort()
      return { status: 'timed_out' }
    } catch (error) {
      return { status: 'failed', error }
    }
  }
}

/** Serves the checks straight from Fastify: outside the app's guards, and left out of the OpenAPI document. */
export function serveHealth(parts: AppParts, options: HealthOptions<never> | false | undefined): void {
  if (options === false || (options === undefined && isTaken(parts, '/health'))) return
  checkOptionNames('The option "health"', options ?? {}, ['path', 'checks'])
  checkOptionForms('health', options ?? {}, { checks: 'an object' })
  const { db, fastify, health } = parts
  const { path = '/health', checks = {} } = options ?? {}
  for (const [name, check] of Object.entries(checks)) {
    if (typeof check !== 'function') {
      throw new ConfigError('invalid_health_check', `The health check "${name}" must be a function.`)
    }
    health.add(name, (signal) => check({ db, settings: parts.settings as never, signal }))
  }
  requireFreePath(parts, path, 'health')
  fastify.get(path, async (request, reply) => {
    const verdicts = await health.run()
    const faults = verdicts.filter(({ status }) => status !== 'ok' && status !== 'degraded')
    if (faults.length > 0) bindLog({ failed_checks: faults })
    else skipLogLine(request)
    reply.code(faults.length > 0 ? 503 : 200).headers({ 'content-type': jsonType, 'cache-control': 'no-store' })
    return JSON.stringify({
      status: faults.length > 0 ? 'failed' : 'ok',
      checks: Object.fromEntries(verdicts.map(({ name, status }) => [name, status])),
    })
  })
}
