import { insideOf } from '../app/app-inside.js'
import type { App } from '../app/create-app.js'
import type { AppSettings } from '../app/settings-table.js'
import type { AnyModel } from '../model/index.js'
import type { CleanUp, Provider } from '../providers/provider.js'
import { ProviderPlan } from '../providers/provider-plan.js'
import { ProviderScope } from '../providers/provider-scope.js'
import type { Database } from '../repository/database.js'
import type { Jobs } from '../repository/job-queue.js'
import type { SettingsShape } from '../settings/read-settings.js'
import { late, within } from '../time-limit.js'
import { TestError } from './test-error.js'

/** What `client.run` gives its function, besides its providers' values. */
export interface RunContext<Models extends AnyModel = AnyModel, Shape extends SettingsShape = Record<never, never>> {
  readonly db: Database<Models>
  readonly jobs: Jobs
  readonly settings: AppSettings<Shape>
  /** Aborted when the client begins to close. */
  readonly signal: AbortSignal
}

function needsRequest(): never {
  throw new TestError('no_request', 'client.run uses a provider that reads the request. Test it with requestFactory.')
}

/** The functions that are running inside one app. */
export class Runs {
  readonly #underWay = new Set<Promise<unknown>>()
  readonly #closing = new AbortController()

  constructor(private readonly app: App) {}

  run(use: Readonly<Record<string, Provider>>, work: (context: never) => unknown): Promise<unknown> {
    const run = insideOf(this.app).parts.logger.run(() => this.#run(use, work))
    this.#underWay.add(run)
    // The caller gets a promise of its own, so a failure that nobody waits for still reaches the runner.
    return run.finally(() => this.#underWay.delete(run))
  }

  /** Tells them to end, and waits for that as long as the app would for a request. */
  async finish(): Promise<void> {
    this.#closing.abort()
    const limit = this.app.settings.SHUTDOWN_TIMEOUT
    if (this.#underWay.size === 0 || (await within(limit, Promise.allSettled(this.#underWay))) !== late) return
    const message = `A function given to client.run had not ended ${limit} ms after close(). Have it heed its "signal".`
    throw new TestError('run_unfinished', message)
  }

  async #run(use: Readonly<Record<string, Provider>>, work: (context: never) => unknown) {
    const { db, jobs, settings } = this.app
    const { graph, replacements, parts } = insideOf(this.app)
    const { signal } = this.#closing
    const { providers, inject } = new ProviderPlan(graph, replacements, 'client.run').add(use)
    await graph.start(db)
    const scope = new ProviderScope()
    let failed = true
    try {
      for (const { provider, slot, inject } of providers) {
        const { params, query, headers, cookies } = provider.definition
        if (params || query || headers || cookies) needsRequest()
        const own = { db, signal, onClose: (cleanUp: CleanUp) => scope.addCleanUp(cleanUp) }
        inject(Object.defineProperty(own, 'request', { get: needsRequest }), scope.values)
        scope.values[slot] = await provider.factory(own as never)
      }
      const context = { db, jobs, settings, signal }
      inject(context, scope.values)
      const result = await work(context as never)
      failed = false
      return result
    } finally {
      await scope.close(failed, parts.report)
    }
  }
}
