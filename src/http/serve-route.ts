import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Engine } from '../database/engine.js'
import type { CompiledRoute } from './compile-route.js'
import { Exchange, runSteps } from './exchange.js'
import { lineOf } from './request-line.js'
import { type Reporter, sendProblem } from './send-problem.js'

type Unit = ReturnType<Engine['openUnit']>

/** Holds each unit from its opening until its clean-ups are done, so that shutdown can wait for it. */
export interface UnitsUnderWay {
  add(unit: Unit): void
  delete(unit: Unit): void
}

export const jsonType = 'application/json; charset=utf-8'

/** Answers one route's requests, each as one unit of work: serialize, commit or roll back, clean up, and then send. */
export function serveRoute(
  { steps, status, autocommit, additions }: CompiledRoute,
  engine: Engine,
  report: Reporter,
  underWay: UnitsUnderWay,
): (request: FastifyRequest, reply: FastifyReply, bodyError?: Error) => void {
  const unitOptions = { autocommit }
  const listeners = additions.flatMap(({ afterCommit }) => afterCommit ?? [])
  const conclude = listeners.length > 0 ? tellListeners : cleanUpAndSend

  function finish(unit: Unit, exchange: Exchange, reply: FastifyReply) {
    let pending: Promise<void> | undefined
    try {
      pending = exchange.reply.code < 400 ? unit.commit() : unit.rollback()
    } catch (error) {
      return fail(unit, exchange, reply, error)
    }
    if (!pending) return void conclude(unit, exchange, reply)
    pending.then(
      () => conclude(unit, exchange, reply),
      (error) => fail(unit, exchange, reply, error),
    )
  }

  async function tellListeners(unit: Unit, exchange: Exchange, reply: FastifyReply) {
    for (const listener of exchange.reply.code < 400 ? listeners : []) {
      try {
        await listener(exchange)
      } catch (error) {
        report(error, exchange.request)
      }
    }
    cleanUpAndSend(unit, exchange, reply)
  }

  function cleanUpAndSend(unit: Unit, exchange: Exchange, reply: FastifyReply) {
    const pending = exchange.close(exchange.reply.code >= 400, (error) => report(error, exchange.request))
    if (pending) pending.then(() => send(unit, exchange, reply))
    else send(unit, exchange, reply)
  }

  function send(unit: Unit, { request, reply: { code, headers, payload } }: Exchange, reply: FastifyReply) {
    underWay.delete(unit)
    const line = lineOf(request)
    if (line) line.serialized = payload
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
    underWay.delete(unit)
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
    underWay.add(unit)
    const line = lineOf(request)
    if (line) line.unit = unit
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
