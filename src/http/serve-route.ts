import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Engine } from '../database/engine.js'
import type { CompiledRoute } from './compile-route.js'
import { Exchange, runSteps } from './exchange.js'
import { type Reporter, sendProblem } from './send-problem.js'

type Unit = ReturnType<Engine['openUnit']>

export const jsonType = 'application/json; charset=utf-8'

/** Answers one route's requests, each as one unit of work: serialize, commit or roll back, clean up, and then send. */
export function serveRoute(
  { steps, status, autocommit }: CompiledRoute,
  engine: Engine,
  report: Reporter,
): (request: FastifyRequest, reply: FastifyReply, bodyError?: Error) => void {
  const unitOptions = { autocommit }

  function finish(unit: Unit, exchange: Exchange, reply: FastifyReply) {
    let pending: Promise<void> | undefined
    try {
      pending = exchange.reply.code < 400 ? unit.commit() : unit.rollback()
    } catch (error) {
      return fail(unit, exchange, reply, error)
    }
    if (!pending) return cleanUpAndSend(exchange, reply)
    pending.then(
      () => cleanUpAndSend(exchange, reply),
      (error) => fail(unit, exchange, reply, error),
    )
  }

  function cleanUpAndSend(exchange: Exchange, reply: FastifyReply) {
    const pending = exchange.close(exchange.reply.code >= 400, (error) => report(error, exchange.request))
    if (pending) pending.then(() => send(exchange, reply))
    else send(exchange, reply)
  }

  function send({ request, reply: { code, headers, payload } }: Exchange, reply: FastifyReply) {
    try {
      reply.code(code)
      if (payload !== undefined) reply.header('content-type', jsonType)
      if (headers) reply.headers(headers)
      reply.send(payload)
    } catch (error) {
      // The work is committed, so an error response would be untrue.
      report(error, request)
      reply.raw.destroy()
    }
  }

  async function rollBack(unit: Unit, exchange: Exchange) {
    const reportHere = (error: unknown) => report(error, exchange.request)
    try {
      await unit.rollback()
    } catch (error) {
      reportHere(error)
    }
    await exchange.close(true, reportHere)
  }

  function fail(unit: Unit, exchange: Exchange, reply: FastifyReply, error: unknown): void {
    rollBack(unit, exchange)
      .then(() => sendProblem(error, reply, report))
      .catch((failure) => {
        report(failure, exchange.request)
        reply.raw.destroy()
      })
  }

  return (request, reply, bodyError) => {
    const exchange = new Exchange(request, status, bodyError)
    const unit = engine.openUnit(unitOptions)
    let pending: PromiseLike<unknown> | undefined
    try {
      pending = unit.run(() => runSteps(steps, exchange))
    } catch (error) {
      return fail(unit, exchange, reply, error)
    }
    if (!pending) return finish(unit, exchange, reply)
    pending.then(
      () => finish(unit, exchange, reply),
      (error) => fail(unit, exchange, reply, error),
    )
  }
}
