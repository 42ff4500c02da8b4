import { unescape as decode } from 'node:querystring'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { CanonicalLine } from '../../log/canonical-line.js'
import type { Logger } from '../../log/logger.js'
import { mask } from '../../log/masker.js'
import type { RequestField, ResponseField } from '../../log/options.js'
import type { Secrets } from '../../log/secrets.js'
import type { Fields } from '../../log/snapshot.js'
import { carriesBody } from '../reply.js'
import type { HeaderMasks } from './header-masks.js'
import { parsedPayload, requestBody, summary } from './logged-body.js'

/** What the lines of one app hold, decided at start-up. */
export interface LinePlan {
  readonly logger: Logger
  readonly masks: HeaderMasks
  readonly request: Readonly<Partial<Record<RequestField, true>>>
  readonly response: Readonly<Partial<Record<ResponseField, true>>>
}

export const lineKey: unique symbol = Symbol('athanor.logLine')

/** It is kept on Node's request, since Fastify's is not decorated when the URL is refused. */
export type WithLine = FastifyRequest['raw'] & { [lineKey]?: RequestLine }

export function lineOf(request: FastifyRequest): RequestLine | undefined {
  return (request.raw as WithLine)[lineKey]
}

/** Gives the request no line, unless it fails. */
export function skipLogLine(request: FastifyRequest): void {
  const line = lineOf(request)
  if (line) line.skipped = true
}

/** The status that nginx made customary for a client that left before it was answered. */
const clientClosedRequest = 499

export function pathOf(url: string): string {
  const end = url.search(/[?#]/)
  return end < 0 ? url : url.slice(0, end)
}

/** The canonical line of one request. */
export class RequestLine extends CanonicalLine {
  skipped = false
  written = false
  /** What was given to `reply.send`, once it has been called. */
  sent: { readonly payload: unknown } | undefined
  /** The output of a route's serializer, which is known to be JSON with no white space. */
  serialized: string | undefined
  /** The last failure that was reported. */
  failure: { readonly error: unknown } | undefined
  /** What Fastify caught, in case the user's own error handler answers it. */
  caught: { readonly error: unknown } | undefined
  /** Set if the connection ended before the response did. */
  hangUp: { readonly headersSent: boolean } | undefined

  constructor(
    private readonly plan: LinePlan,
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
  ) {
    super(plan.logger, request.id)
  }

  /** A failure displaces an earlier one, which gets a line of its own. So does one that comes too late. */
  fail(error: unknown): void {
    const apart = this.written ? { error } : this.failure
    if (apart) this.#writeApart(apart.error)
    if (!this.written) this.failure = { error }
  }

  write(): void {
    this.written = true
    const { logger, failure, hangUp } = this
    const { statusCode } = this.reply
    const failed = statusCode >= 500 || (hangUp !== undefined && failure !== undefined)
    if (failure && !failed) this.#writeApart(failure.error)
    const level = failed ? 'error' : 'info'
    if (!logger.writes(level)) return
    if (!failed && (this.skipped || logger.settings.excludePaths?.test(pathOf(this.request.url)))) return

    const fields = this.commonFields()
    if (hangUp) fields.aborted = true
    if (failure && failed) fields.error = this.snapshot().ofThrown(failure.error)
    fields.request = this.#requestPart()
    const response = this.#responsePart(hangUp && !hangUp.headersSent && !failed ? clientClosedRequest : statusCode)
    fields.response = response
    const json = this.plan.response.body ? this.#addResponseBody(response) : undefined
    logger.emit(logger.settings.httpEvent, level, fields, json && `"body":${json}`)
  }

  protected findSecrets(secrets: Secrets): void {
    const { body, query, params, headers } = this.request
    this.plan.masks.findSecrets(headers, secrets)
    secrets.addFrom([body, query, params], this.logger.masker)
  }

  #writeApart(error: unknown) {
    this.logger.write('error', 'Work for a request failed.', { error: this.snapshot().ofThrown(error) }, this)
  }

  #requestPart() {
    const { request, logger } = this
    const { request: wants, masks } = this.plan
    const { headers } = request
    const part: Fields = {}
    if (wants.path) part.path = this.#path()
    if (wants.method) part.method = request.method
    if (wants.content_type) part.content_type = headers['content-type']?.split(';', 1)[0] ?? null
    if (wants.headers) part.headers = masks.headers(headers)
    if (wants.cookies) part.cookies = masks.cookies(headers, 'cookie')
    if (wants.query) part.query = request.url.includes('?') ? this.snapshot().of(request.query ?? {}) : {}
    if (wants.path_params) part.path_params = request.params && !request.is404 ? this.snapshot().of(request.params) : {}
    if (wants.body) part.body = requestBody(request, logger.settings.maxBodyLength, () => this.snapshot()) ?? null
    return part
  }

  #path() {
    let path = pathOf(this.request.url)
    const params = this.request.params as Record<string, unknown> | null
    for (const name in params) {
      if (!this.logger.masker.hides(name)) continue
      const value = String(params[name])
      const segments = path.split('/')
      const masked = segments.map((segment) => (decode(segment).includes(value) ? mask : segment))
      // Validation may have changed the value, so that it cannot be found. The route's pattern is always safe.
      const found = value !== '' && masked.some((segment, index) => segment !== segments[index])
      path = found ? masked.join('/') : (this.request.routeOptions.url ?? mask)
    }
    return path
  }

  #responsePart(status: number) {
    const { response: wants, masks } = this.plan
    const part: Fields = {}
    if (wants.status_code) part.status_code = status
    if (!wants.cookies && !wants.headers) return part
    const headers = this.reply.getHeaders()
    if (wants.cookies) part.cookies = masks.cookies(headers, 'set-cookie')
    if (wants.headers) part.headers = masks.headers(headers)
    return part
  }

  /** Sets the body, or gives JSON that can stand in the line as it is. */
  #addResponseBody(part: Fields) {
    const { reply, logger } = this
    const payload = this.sent?.payload
    const isShort = typeof payload === 'string' && payload.length <= logger.settings.maxBodyLength
    const refused = reply.statusCode >= 400
    if (!payload || this.request.method === 'HEAD' || !carriesBody(reply.statusCode)) part.body = null
    else if (isShort && payload === this.serialized && !refused && !logger.masker.mayHideIn(payload)) return payload
    else {
      const type = reply.getHeader('content-type')
      const data = isShort ? parsedPayload(payload, type) : undefined
      const size =
        typeof payload === 'string' || ArrayBuffer.isView(payload) ? Buffer.byteLength(payload as string) : undefined
      // A refusal may quote the input in its message.
      part.body = data ? this.snapshot(refused).of(data) : summary(size, type, reply.getHeader('content-encoding'))
    }
    return undefined
  }
}
