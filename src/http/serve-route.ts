import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Engine, UnitOfWork as Unit } from '../database/engine.js'
import { HttpError } from '../errors/index.js'
import type { Arrivals } from './arrivals.js'
import type { CompiledRoute } from './compile-route.js'
import type { ErrorResponder } from './error-responder.js'
import { Exchange, runSteps } from './exchange.js'
import { lineOf } from './log/request-line.js'
import { sendReply } from './send-reply.js'
import { streamPayload } from './streams/send-stream.js'

/** Holds each unit from its opening until its clean-ups are done, so that shutdown can wait for it. */
export interface UnitsUnderWay {
  add(unit: Unit): void
  delete(unit: Unit): void
  /** Calls the listener when shutdown begins, or now if it has. Gives the function that takes the listener off. */
  onShutdown(listener: () => void): () => void
}

/** What all the routes of an app are served with. */
export interface Serving {
  readonly engine: Engine
  readonly errors: ErrorResponder
  readonly underWay: UnitsUnderWay
  readonly arrivals: Arrivals
}

/** Answers one route's requests, each as one unit of work: serialize, commit or roll back, clean up, and then send. */
export function serveRoute(
  { steps, status, autocommit, additions, timeout, errorHandling }: CompiledRoute,
  serving: Serving,
): (request: FastifyRequest, reply: FastifyReply, bodyError?: Error) => void {
  const { engine, errors, underWay, arrivals } = serving
  const unitOptions = { autocommit }
  const listeners = additions.flatMap(({ afterCommit }) => afterCommit ?? [])
  const conclude: (unit: Unit, exchange: Exchange) => void = listeners.length > 0 ? tellListeners : respond

  function finish(unit: Unit, exchange: Exchange) {
    let pending: Promise<void> | undefined
    try {
      pending = exchange.reply.code < 400 ? unit.commit() : unit.rollback()
    } catch (error) {
      return fail(unit, exchange, error)
    }
    if (!pending) return conclude(unit, exchange)
    pending.then(
      () => conclude(unit, exchange),
      (error) => fail(unit, exchange, error),
    )
  }

  async function tellListeners(unit: Unit, exchange: Exchange) {
    for (const listener of exchange.reply.code < 400 ? listeners : []) {
      try {
        await listener(exchange)
      } catch (error) {
        if (error instanceof HttpError) {
          await release(unit, exchange, false)
          return errors.send(error, exchange.fastifyReply, errorHandling)
        }
        errors.report(error, exchange.request)
      }
    }
    respond(unit, exchange)
  }

  function cleanUp(exchange: Exchange, failed: boolean) {
    return exchange.close(failed, (error) => errors.report(error, exchange.request))
  }

  async function release(unit: Unit, exchange: Exchange, failed: boolean) {
    await cleanUp(exchange, failed)
    underWay.delete(unit)
  }

  function respond(unit: Unit, exchange: Exchange) {
    // A stream may still need what the providers gave, so their clean-ups wait for its end.
    const pending = exchange.reply.stream ? undefined : cleanUp(exchange, exchange.reply.code >= 400)
    if (pending) pending.then(() => send(unit, exchange))
    else send(unit, exchange)
  }

  function send(unit: Unit, exchange: Exchange) {
    const { request, reply, fastifyReply } = exchange
    const { stream, payload } = reply
    if (!stream) underWay.delete(unit)
    const line = lineOf(request)
    if (line && typeof payload === 'string' && !reply.headers?.['content-type']) line.serialized = payload
    try {
      const streamed =
        stream && streamPayload(stream, exchange, serving, () => release(unit, exchange, reply.code >= 400))
      sendReply(reply, fastifyReply, streamed)
    } catch (error) {
      // The work is committed, so an error response would be untrue.
      errors.report(error, request)
      fastifyReply.raw.destroy()
    }
  }

  async function rollBack(unit: Unit, exchange: Exchange) {
    try {
      await unit.rollback()
    } catch (error) {
      errors.report(error, exchange.request)
    }
    await release(unit, exchange, true)
  }

  function fail(unit: Unit, exchange: Exchange, error: unknown): void {
    const cause = exchange.abortBehind(error) ?? error
    rollBack(unit, exchange).then(() => errors.send(cause, exchange.fastifyReply, errorHandling))
  }

  function run(unit: Unit, exchange: Exchange) {
    let pending: PromiseLike<unknown> | undefined
    try {
      pending = unit.run(() => runSteps(steps, exchange))
    } catch (error) {
      return fail(unit, exchange, error)
    }
    if (!pending) return finish(unit, exchange)
    pending.then(
      () => finish(unit, exchange),
      (error) => fail(unit, exchange, error),
    )
  }

  /** The limit ends where the commit begins: one that was cut short could have gone either way. */
  async function runWithin(limit: number, unit: Unit, exchange: Exchange) {
    const interrupt = unit.interruptible()
    let undone: Promise<void> | undefined
    const timer = setTimeout(() => {
      const error = new HttpError(503, 'timed_out', `The request took more than ${limit} ms, and was rolled back.`)
      exchange.overdue = true
      undone = interrupt(error).then(() => rollBack(unit, exchange))
      exchange.abort(error)
      // Nothing can commit from here on, so the answer need not wait for a database that may never reply.
      errors.send(error, exchange.fastifyReply, errorHandling)
    }, limit)
    try {
      await unit.run(() => runSteps(steps, exchange))
      if (!undone) finish(unit, exchange)
    } catch (error) {
      if (!undone) fail(unit, exchange, error)
      else if (!exchange.abortBehind(error)) errors.report(error, exchange.request)
    }
    clearTimeout(timer)
    // A provider that was still at work may have registered a clean-up since.
    await undone?.then(() => cleanUp(exchange, true))
  }

  return (request, reply, bodyError) => {
    const exchange = new Exchange(request, reply, status, bodyError)
    const unit = engine.openUnit(unitOptions)
    underWay.add(unit)
    const line = lineOf(request)
    if (line) line.unit = unit
    arrivals.add(() => (timeout === undefined ? run(unit, exchange) : void runWithin(timeout, unit, exchange)))
  }
}
