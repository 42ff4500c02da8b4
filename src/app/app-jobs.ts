import { ConfigError } from '../errors/index.js'
import type { JobPlan } from '../jobs/job-plan.js'
import { JobSystem } from '../jobs/job-system.js'
import { logScope } from '../log/logger.js'
import { internalsOf } from '../repository/internals.js'
import type { AppParts } from './app-parts.js'
import type { ErrorHooks } from './error-hooks.js'
import type { AppSettings } from './settings-table.js'

/** A job that has written holds a connection, and requests and the renewal of leases need the rest. */
export function defaultConcurrency({ JOBS_CONCURRENCY, DATABASE_POOL_SIZE }: AppSettings): number {
  return JOBS_CONCURRENCY ?? Math.max(1, Math.floor(DATABASE_POOL_SIZE / 2))
}

/** The jobs of one app, in its life cycle. An app that has none gets no table, timer or connection. */
export class AppJobs {
  readonly system: JobSystem | undefined

  /** Jobs can be enqueued from this point of start-up on, and until this point of shutdown. */
  constructor(
    private readonly parts: AppParts,
    plan: JobPlan,
    errorHooks: ErrorHooks,
  ) {
    if (plan.jobs.size === 0) return
    const { db, settings, logger, report, life, health } = parts
    const system = new JobSystem(plan, {
      db,
      logger,
      report,
      failed: (error) => errorHooks.tell(error, { request: undefined, requestId: logScope.get()?.line?.id }),
      lease: settings.JOBS_LEASE,
      pollInterval: settings.JOBS_POLL_INTERVAL,
      keepFinished: settings.JOBS_KEEP_FINISHED,
      keepFailed: settings.JOBS_KEEP_FAILED,
      queue: settings.QUEUE_URL === undefined ? undefined : { url: settings.QUEUE_URL, prefix: settings.QUEUE_PREFIX },
    })
    const { engine } = system
    this.system = system
    internalsOf(db).useJobs(system.jobs)
    life.add({ name: 'the queue', start: () => system.start(), stop: () => engine.close() })
    // Requests succeed while the queue is down, so that must not take the app out of a load balancer.
    if (engine.check) health.add('queue', () => engine.check?.(), { essential: false })
  }

  /** Jobs run from this point of start-up on. They stop being taken as soon as shutdown begins. */
  addWorker(): void {
    const { system } = this
    const { life, settings, report } = this.parts
    if (!system) return
    life.stopping.addEventListener('abort', () => void system.stopWorking().catch(report))
    life.overdue.addEventListener('abort', () => system.runner.release())
    life.add({
      name: 'the worker',
      start: () => settings.JOBS_WORKER && system.work(),
      stop: () => system.stopWorking(),
    })
  }

  /** Runs jobs, whatever `JOBS_WORKER` says. */
  work(): Promise<void> {
    if (this.system) return this.system.work()
    throw new ConfigError('no_jobs', 'The app has no jobs for a worker to run. List them in createApp({ jobs }).')
  }
}
