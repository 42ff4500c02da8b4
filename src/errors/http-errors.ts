import { AthanorError } from './athanor-error.js'
import { ConfigError } from './usage-errors.js'

/** What an HTTP error can carry besides its message. */
export interface HttpErrorOptions extends ErrorOptions {
  /** Sent with the response, such as `WWW-Authenticate` or `Retry-After`. */
  readonly headers?: Readonly<Record<string, string>>
}

/** Answers the request with a status from 400 to 599. The client reads the code and the message, but not the cause. */
export class HttpError extends AthanorError {
  readonly status: number
  readonly headers: Readonly<Record<string, string>>

  constructor(status: number, code: string, message: string, options?: HttpErrorOptions) {
    super(code, message, options)
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new ConfigError('invalid_status', `The error "${code}" has the status ${status}. Give one from 400 to 599.`)
    }
    this.status = status
    this.headers = options?.headers ?? {}
  }
}

/** 400: the request makes no sense. To name the fields at fault, throw a `ValidationError`. */
export class BadRequestError extends HttpError {
  constructor(message = 'The request is not valid.', options?: HttpErrorOptions) {
    super(400, 'bad_request', message, options)
  }
}

/** 401: the client has not signed in. */
export class UnauthorizedError extends HttpError {
  constructor(message = 'Sign in first.', options?: HttpErrorOptions) {
    super(401, 'unauthorized', message, options)
  }
}

/** 403: the client may not do this. */
export class ForbiddenError extends HttpError {
  constructor(message = 'You may not do this.', options?: HttpErrorOptions) {
    super(403, 'forbidden', message, options)
  }
}

/** 409: the request is at odds with what is stored. */
export class ConflictError extends HttpError {
  constructor(message = 'The request conflicts with what is stored.', options?: HttpErrorOptions) {
    super(409, 'conflict', message, options)
  }
}
