import { type FastifyReply, type FastifyRequest, LogController } from 'fastify'
import type { Reporter } from '../send-reply.js'
import { lineOf } from './request-line.js'

interface Listener {
  /** Called for every request that Fastify makes an object of, before any hook, and for bad URLs too. */
  open(request: FastifyRequest, reply: FastifyReply): void
  readonly report: Reporter
  /** Called when a request is answered with 503 because the server is closing. */
  turnAway(): void
}

/** Turns what Fastify would log about a request into parts of that request's one line. Its warnings pass. */
export class LineController extends LogController {
  constructor(private readonly listener: Listener) {
    super({ disableRequestLogging: true })
  }

  override incomingRequest(request: FastifyRequest, reply: FastifyReply): void {
    this.listener.open(request, reply)
  }

  override requestCompleted(error: Error | null | undefined, request: FastifyRequest): void {
    if (error) this.listener.report(error, request)
  }

  override streamError(error: NodeJS.ErrnoException, request: FastifyRequest): void {
    const clientLeft = error.code === 'ERR_STREAM_PREMATURE_CLOSE' || lineOf(request)?.hangUp
    if (!clientLeft) this.listener.report(error, request)
  }

  override writeHeadError(error: Error, request: FastifyRequest): void {
    this.listener.report(error, request)
  }

  override serviceUnavailable(): void {
    this.listener.turnAway()
  }

  /** The error goes on to the error handler, which reports it. */
  override serializerError(): void {}

  /** The app announces its address itself. */
  override serverListening(): void {}
}
