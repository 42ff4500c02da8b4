import type { FastifyRequest } from 'fastify'
import type { App } from '../app/create-app.js'
import { ContextSlot, outsideContext } from '../context.js'
import type { QueryEvent } from '../database/options.js'
import { actAs } from '../http/auth/caller.js'
import type { ErrorHook } from '../http/log/request-log.js'
import type { LogLine } from '../log/options.js'

/** One request of a client, and what came of it. */
export interface Call {
  readonly actingAs: { readonly user: unknown } | undefined
  readonly queries: QueryEvent[]
  readonly errors: unknown[]
}

/** The test app that the caller is running in. */
export const running: ContextSlot<{ readonly app: App | undefined; readonly call: Call | undefined }> =
  new ContextSlot()

/** Hears of an app's log lines, queries and failures, and tells whose they are. */
export class Observer {
  readonly logs: LogLine[] = []
  readonly queries: QueryEvent[] = []
  /** Told of failures outside any request. */
  readonly listeners = new Set<(error: unknown) => void>()
  readonly #calls = new WeakMap<FastifyRequest, Call>()
  #app: App | undefined

  readonly line = (text: string): void => {
    for (const line of text.split('\n')) if (line) this.logs.push(JSON.parse(line))
  }

  readonly query = (event: QueryEvent): void => {
    this.queries.push(event)
    running.get()?.call?.queries.push(event)
  }

  readonly error: ErrorHook = (error, { request }) => {
    if (request) this.#calls.get(request)?.errors.push(error)
    else for (const listener of this.listeners) listener(error)
  }

  attach(app: App): void {
    this.#app = app
    app.fastify.addHook('onRequest', (request, _, done) => {
      const call = running.get()?.call
      if (call) this.#calls.set(request, call)
      if (call?.actingAs) actAs(request, call.actingAs.user)
      done()
    })
  }

  /** Calls `work` inside the app, and outside any transaction that the caller is in. */
  within<T>(call: Call | undefined, work: () => PromiseLike<T>): Promise<T> {
    return outsideContext(() => running.run({ app: this.#app, call }, async () => await work()))
  }
}
