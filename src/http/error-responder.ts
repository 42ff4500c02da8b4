import type { FastifyReply, FastifyRequest } from 'fastify'
import { stringify } from '../dto/value-writers.js'
import { ConfigError, HttpError } from '../errors/index.js'
import type { ErrorFormat } from './error-format.js'
import type { LayerOptions, RouteInfo } from './layer.js'
import { type Problem, problemFor, problemMediaType } from './problem.js'
import { carriesBody, PendingReply, type Reply } from './reply.js'
import { type Reporter, sendReply } from './send-reply.js'

/** What an error handler is given besides the error. */
export interface ErrorContext {
  readonly request: FastifyRequest
  /** Absent where no route of Athanor's took the request. */
  readonly route: RouteInfo | undefined
  /** What the client would be told. */
  readonly problem: Problem
  /** A fresh reply, with the problem's status. */
  readonly reply: Reply
}

/**
 * Runs after the rollback. It returns a JSON body or a redirect to answer, or throws another error in this one's place,
 * or returns nothing to leave the error to the layers outside.
 */
export type ErrorHandler = (error: unknown, context: ErrorContext) => unknown

/** The error handlers that a request can reach, innermost first. */
export interface ErrorHandling {
  readonly route: RouteInfo | undefined
  readonly handlers: readonly ErrorHandler[]
}

export function errorHandlingOf(layers: readonly LayerOptions[], route?: RouteInfo): ErrorHandling {
  const handlers = layers.flatMap(({ errorHandler }) => (errorHandler === undefined ? [] : [errorHandler])).reverse()
  if (handlers.every((handler) => typeof handler === 'function')) return { route, handlers }
  throw new ConfigError('invalid_hook', `The option "errorHandler" of ${route?.path ?? 'the app'} takes one function.`)
}

/** Answers one app's failures, and reports those that are the server's fault. */
export class ErrorResponder {
  constructor(
    readonly report: Reporter,
    private readonly format: ErrorFormat,
    private readonly outermost: ErrorHandling,
  ) {}

  /** Never throws. */
  send(error: unknown, reply: FastifyReply, handling: ErrorHandling = this.outermost): void {
    this.#handle(error, reply, handling).catch((failure) => {
      this.report(failure, reply.request)
      reply.raw.destroy()
    })
  }

  #problemFor(error: unknown) {
    return problemFor(error, this.format.validationStatus)
  }

  async #handle(thrown: unknown, response: FastifyReply, { route, handlers }: ErrorHandling) {
    const { request } = response
    let error = thrown
    for (const handler of handlers) {
      const problem = this.#problemFor(error)
      const reply = new PendingReply(problem.status, request)
      try {
        const body = await handler(error, { request, route, problem, reply })
        if (body instanceof Error) throw body
        if (body === undefined && !reply.redirected) continue
        if (!reply.redirected && carriesBody(reply.code)) reply.payload = stringify(body)
        if (reply.code === problem.status) setErrorHeaders(error, problem, response)
      } catch (replacement) {
        // The first failure must not be lost behind a handler's own.
        const bothGrave = problem.status >= 500 && this.#problemFor(replacement).status >= 500
        if (bothGrave && replacement !== error) this.report(error, request)
        error = replacement
        continue
      }
      if (reply.code >= 500) this.report(error, request)
      return sendReply(reply, response)
    }
    this.#render(error, response)
  }

  #render(error: unknown, reply: FastifyReply) {
    const { request } = reply
    let problem = this.#problemFor(error)
    if (problem.status >= 500) this.report(error, request)
    try {
      setErrorHeaders(error, problem, reply)
    } catch (refusal) {
      this.#render(refusal, reply)
      return
    }
    let { mediaType } = this.format
    let body: string
    try {
      body = this.format.write(problem, error, request)
    } catch (failure) {
      this.report(failure, request)
      problem = problemFor(undefined)
      mediaType = problemMediaType
      body = JSON.stringify(problem)
    }
    reply.code(problem.status).header('content-type', `${mediaType}; charset=utf-8`).send(body)
  }
}

function setErrorHeaders(error: unknown, { status, code }: Problem, reply: FastifyReply) {
  if (error instanceof HttpError) {
    // Unlike Fastify's, Node's setter refuses a bad header now, while another answer can still be given.
    for (const [name, value] of Object.entries(error.headers)) reply.raw.setHeader(name, value)
  } else if (status === 503 && code !== 'commit_unknown') reply.header('retry-after', '1')
}
