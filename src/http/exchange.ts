import type { FastifyRequest } from 'fastify'
import { ProviderScope } from '../providers/provider-scope.js'
import { PendingReply } from './reply.js'

/** The state of one request on its way through its route's steps. */
export class Exchange extends ProviderScope {
  /** Validated inputs, by their position in the route's list. */
  readonly inputs: unknown[] = []
  readonly reply: PendingReply
  /** Set by a feature that has filled in the reply, so that the handler is not called. */
  answered = false

  constructor(
    readonly request: FastifyRequest,
    status: number,
    /** Why the body could not be read. It is held back until the guards have had their say. */
    readonly bodyError: Error | undefined,
  ) {
    super()
    this.reply = new PendingReply(status)
  }
}

/** One thing that a route does for a request. It gives a promise only if it has to wait. */
export type Step = (exchange: Exchange) => PromiseLike<unknown> | undefined

export function runSteps(steps: readonly Step[], exchange: Exchange, from = 0): PromiseLike<unknown> | undefined {
  for (let index = from; index < steps.length; index++) {
    const pending = steps[index]?.(exchange)
    if (pending) return index === steps.length - 1 ? pending : pending.then(() => runSteps(steps, exchange, index + 1))
  }
  return undefined
}
