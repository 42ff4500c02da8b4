import { finished } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { HttpError } from '../errors/index.js'
import { isThenable } from '../providers/is-thenable.js'
import { ProviderScope } from '../providers/provider-scope.js'
import { PendingReply } from './reply.js'

const lender = Symbol('athanor.exchange')

// One getter for all contexts: V8 makes an object literal that has its own some fifty times more slowly.
const lentSignal = {
  enumerable: true,
  get(this: { [lender]: Exchange }) {
    return this[lender].signal
  },
}

/** The state of one request on its way through its route's steps. */
export class Exchange extends ProviderScope {
  /** Validated inputs, by their position in the route's list. */
  readonly inputs: unknown[] = []
  readonly reply: PendingReply
  /** Set by a feature that has filled in the reply, so that the handler is not called. */
  answered = false
  /** What the handler returned. */
  result: unknown
  /** Set at the time limit. No further step begins. */
  overdue = false
  #abort: AbortController | undefined

  constructor(
    readonly request: FastifyRequest,
    readonly fastifyReply: FastifyReply,
    status: number,
    /** Why the body could not be read. It is held back until the guards have had their say. */
    readonly bodyError: Error | undefined,
  ) {
    super()
    this.reply = new PendingReply(status, request)
  }

  /** Aborted when no one waits for the work any more. It is made on first use, since most requests need none. */
  get signal(): AbortSignal {
    if (!this.#abort) {
      this.#abort = new AbortController()
      finished(this.fastifyReply.raw, (cut) => {
        if (cut) this.abort(new HttpError(499, 'client_closed_request', 'The client hung up.'))
      })
    }
    return this.#abort.signal
  }

  /** Gives a handler's or provider's context the property `signal`, without making the signal. */
  lendSignal(context: Record<PropertyKey, unknown>): object {
    context[lender] = this
    return Object.defineProperty(context, 'signal', lentSignal)
  }

  abort(reason: Error): void {
    this.#abort ??= new AbortController()
    this.#abort.abort(reason)
  }

  /** The reason of the abort, if the error comes of that. Node's own functions wrap it in an AbortError. */
  abortBehind(error: unknown): unknown {
    const reason: unknown = this.#abort?.signal.reason
    return reason && (error === reason || (error instanceof Error && error.cause === reason)) ? reason : undefined
  }
}

/** One thing that a route does for a request. It gives a promise only if it has to wait. */
export type Step = (exchange: Exchange) => PromiseLike<unknown> | undefined

export function runSteps(steps: readonly Step[], exchange: Exchange, from = 0): PromiseLike<unknown> | undefined {
  for (let index = from; index < steps.length && !exchange.overdue; index++) {
    const pending = steps[index]?.(exchange)
    if (pending) return index === steps.length - 1 ? pending : pending.then(() => runSteps(steps, exchange, index + 1))
  }
  return undefined
}

/** A step that calls users' code, and waits only if that, or `take`, gives a promise. */
export function calling(
  call: (exchange: Exchange) => unknown,
  take: (exchange: Exchange, result: unknown) => Promise<void> | undefined,
): Step {
  return (exchange) => {
    const result = call(exchange)
    return isThenable(result) ? Promise.resolve(result).then((value) => take(exchange, value)) : take(exchange, result)
  }
}
