import { randomUUID } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { FastifyInstance, FastifyReply, FastifyRequest, FastifyServerOptions } from 'fastify'
import { ConfigError } from '../../errors/index.js'
import { activeSpan } from '../../log/active-span.js'
import type { Logger } from '../../log/logger.js'
import { answerClientError } from '../fastify-errors.js'
import type { Reporter } from '../send-reply.js'
import { HeaderMasks } from './header-masks.js'
import { LineController } from './line-controller.js'
import { type LinePlan, lineKey, lineOf, RequestLine, type WithLine } from './request-line.js'

/** Hears of each failure that clients are not told about. The error is as it was thrown, with nothing masked. */
export type ErrorHook = (
  error: unknown,
  context: { readonly request: FastifyRequest | undefined; readonly requestId: string | undefined },
) => unknown

const wellFormedId = /^[\w.:=+/@-]{1,128}$/

/** How long the line of a client that hung up waits for the handler, to hold its bound values and its error. */
const graceMs = 1000

function requestId({ headers }: IncomingMessage) {
  const given = headers['x-request-id']
  return typeof given === 'string' && wellFormedId.test(given) ? given : randomUUID()
}

const flags = (names: readonly string[]) => Object.fromEntries(names.map((name) => [name, true as const]))

/** Ties a Fastify instance to a logger, so that each request gets an id, a context and exactly one line. */
export class RequestLog {
  readonly #plan: LinePlan
  readonly #awaitingHandler = new Map<RequestLine, NodeJS.Timeout>()

  constructor(
    private readonly logger: Logger,
    /** It must not throw. */
    private readonly onError: ErrorHook,
  ) {
    const { requestFields, responseFields } = logger.settings
    const masks = new HeaderMasks(logger)
    this.#plan = { logger, masks, request: flags(requestFields), response: flags(responseFields) }
  }

  /** Logs a failure, in its request's line if it has one, and calls `onError`. */
  readonly report: Reporter = (error, request) => {
    const line = request && lineOf(request)
    if (line) line.fail(error)
    else this.logger.write('error', 'Work outside a request failed.', { error })
    const tell = () => this.onError(error, { request, requestId: request?.id })
    if (line) line.run(tell)
    else this.logger.run(tell)
  }

  /** The user's options for Fastify, with those that logging needs. */
  serverOptions(options: FastifyServerOptions): FastifyServerOptions {
    const taken = (['logger', 'loggerInstance', 'logController'] as const).find((name) => options[name])
    if (taken) {
      throw new ConfigError('invalid_option', `The option fastify.${taken} is not used. Give createApp "log" instead.`)
    }
    return {
      genReqId: requestId,
      clientErrorHandler: (error, socket) => this.#refuse(error, socket),
      // The context supplies the request's id, which saves making a logger for each request.
      childLoggerFactory: (parent, _, childOptions) => (childOptions.level ? parent.child({}, childOptions) : parent),
      ...options,
      loggerInstance: this.logger.forLibraries(),
      logController: new LineController({
        open: (request, reply) => this.#open(request, reply),
        report: this.report,
        turnAway: () => this.#writeBare(503),
      }),
    }
  }

  /** Adds the hooks. They must come before any others. */
  attach(server: FastifyInstance): void {
    server.addHook('onRequest', (request, _, done) => {
      const line = lineOf(request)
      if (line) line.run(done)
      else done()
    })
    server.addHook('onError', (request, _, error, done) => {
      const line = lineOf(request)
      if (line) line.caught = { error }
      done()
    })
    server.addHook('onSend', (request, _, payload, done) => {
      const line = lineOf(request)
      if (line) {
        line.sent = { payload }
        line.span ??= activeSpan()
        if (line.hangUp) setImmediate(() => this.#write(line))
      }
      done()
    })

    // Fastify and the drivers announce deprecations and the like as warnings of the process.
    const warn = (warning: Error & { code?: string; detail?: string }) =>
      this.logger.write('warn', warning.message, { type: warning.name, code: warning.code, detail: warning.detail })
    server.server.on('listening', () => process.on('warning', warn)).on('close', () => process.off('warning', warn))
    server.addHook('onClose', async () => {
      for (const line of this.#awaitingHandler.keys()) this.#write(line)
    })
  }

  #open(request: FastifyRequest, reply: FastifyReply) {
    const line = new RequestLine(this.#plan, request, reply)
    const raw: WithLine = request.raw
    const response = reply.raw
    raw[lineKey] = line
    response.setHeader('x-request-id', request.id)
    const closed = () => this.#hangUp(line)
    // Node emits "finish" too when the last write fails.
    response.on('finish', () => (raw.socket?.errored ? closed() : this.#write(line))).on('close', closed)
    if (response.socket !== null) return
    // A pipelined response waits for its turn at the socket, and is told nothing if that closes first.
    raw.on('close', () => raw.socket?.destroyed && closed())
  }

  #hangUp(line: RequestLine) {
    if (line.written || line.hangUp) return
    const { headersSent } = line.reply.raw
    line.hangUp = { headersSent }
    // The error that broke a stream is reported just after its response closes.
    const timer = setTimeout(() => this.#write(line), line.sent || headersSent ? 1 : graceMs)
    this.#awaitingHandler.set(line, timer)
  }

  #write(line: RequestLine) {
    if (line.written) return
    if (line.hangUp) {
      clearTimeout(this.#awaitingHandler.get(line))
      this.#awaitingHandler.delete(line)
    }
    if (line.caught && !line.failure && line.reply.statusCode >= 500) this.report(line.caught.error, line.request)
    try {
      line.write()
    } catch (error) {
      // This runs in an event listener, where a throw would end the process.
      this.logger.write('error', 'The line of a request could not be made.', { error }, line)
    }
  }

  #refuse(error: { code: string }, socket: Socket) {
    const clientLeft = error.code === 'HPE_INVALID_EOF_STATE'
    // A request that is under way on the socket has a line already. Node marks that only by this property.
    const isNew = !Reflect.get(socket, '_httpMessage') && socket.bytesRead > 0 && !clientLeft
    const status = answerClientError(error, socket)
    if (status !== undefined && isNew) this.#writeBare(status)
  }

  /** The line of a request that was answered before Fastify made an object of it. */
  #writeBare(status: number) {
    const { logger } = this
    const level = status >= 500 ? 'error' : 'info'
    if (!logger.writes(level)) return
    const response = this.#plan.response.status_code ? { status_code: status } : {}
    logger.emit(logger.settings.httpEvent, level, { request_id: randomUUID(), duration_ms: 0, request: {}, response })
  }
}
