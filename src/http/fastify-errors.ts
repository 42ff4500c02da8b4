import { STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import { snakeCase } from 'change-case'
import type { FastifyError, FastifyRequest } from 'fastify'
import { AthanorError, HttpError } from '../errors/index.js'
import { badText } from './check-text.js'
import { problemFor, problemMediaType } from './problem.js'

/** Restates an error of Fastify, or of one of its plugins, as ours. Any other error comes back as it is. */
export function fromFastify(error: unknown, request: FastifyRequest): unknown {
  if (error instanceof AthanorError || !(error instanceof Error)) return error
  const { code, statusCode = 500, message } = error as FastifyError
  switch (code) {
    case 'FST_ERR_CTP_INVALID_JSON_BODY':
    case 'FST_ERR_CTP_EMPTY_JSON_BODY':
      return malformedJson('The body is not valid JSON.')
    case 'FST_ERR_CTP_INVALID_MEDIA_TYPE':
      return new HttpError(415, 'unsupported_media_type', 'Send the body as JSON, with Content-Type: application/json.')
    case 'FST_ERR_CTP_BODY_TOO_LARGE':
      return bodyTooLarge(request)
    case 'FST_ERR_BAD_URL':
      return badUrl(request)
    case 'FST_ERR_MAX_PARAM_LENGTH':
      return new HttpError(414, 'url_too_long', 'A part of the path is too long.')
  }
  if (!Number.isInteger(statusCode) || statusCode < 400 || statusCode > 499) return error
  return new HttpError(statusCode, snakeCase(STATUS_CODES[statusCode] ?? 'bad request'), message, { cause: error })
}

/** The connection is closed after it, so that a body with no end need not be read. */
export function bodyTooLarge({ routeOptions, raw }: FastifyRequest): HttpError {
  const headers = raw.httpVersionMajor === 1 ? { connection: 'close' } : undefined
  return new HttpError(413, 'body_too_large', `The body is larger than ${routeOptions.bodyLimit} bytes.`, { headers })
}

export function malformedJson(message: string): HttpError {
  return new HttpError(400, 'malformed_json', message)
}

/** The router gives up on a path that it cannot decode. Asking it again, with a marker there, finds the parameter. */
function badUrl({ server, method, url }: FastifyRequest) {
  const [path = ''] = url.split('?', 1)
  const marked = path.replace(/[^/]+/g, (segment) => {
    try {
      decodeURIComponent(segment)
      return segment
    } catch {
      return '%00'
    }
  })
  const params = server.findRoute({ method, url: marked })?.params ?? {}
  const name = Object.keys(params).find((key) => params[key]?.includes('\0'))
  return name
    ? badText('path', name)
    : new HttpError(400, 'malformed_url', 'The URL has a percent-escape that is not valid.')
}

/** Answers what Node's HTTP parser refused, and gives the status if it could. There is no request object, only the socket. */
export function answerClientError({ code }: { code: string }, socket: Socket): number | undefined {
  let status: number | undefined
  if (code !== 'ECONNRESET' && socket.writable) {
    const problem = problemFor(
      code === 'HPE_HEADER_OVERFLOW'
        ? new HttpError(431, 'headers_too_large', 'The URL and headers are too large.')
        : code === 'ERR_HTTP_REQUEST_TIMEOUT'
          ? new HttpError(408, 'request_timeout', 'The request took too long to arrive.')
          : new HttpError(400, 'malformed_request', 'The request is not valid HTTP.'),
    )
    status = problem.status
    const body = JSON.stringify(problem)
    socket.write(
      `HTTP/1.1 ${problem.status} ${problem.title}\r\nConnection: close\r\n` +
        `Content-Type: ${problemMediaType}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
    )
  }
  socket.destroy()
  return status
}
