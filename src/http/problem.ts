import { STATUS_CODES } from 'node:http'
import {
  ConstraintError,
  HttpError,
  JobStateError,
  NotFoundError,
  OutOfScopeError,
  RetryableError,
  StaleVersionError,
  TransactionError,
  UnavailableError,
  ValidationError,
  type ValidationIssue,
} from '../errors/index.js'
import { isPrivateIssue } from '../model/private-issues.js'
import { aboutItem } from './failed-item.js'

/** The body of every error response, after RFC 9457. */
export interface Problem {
  readonly type: string
  /** The standard name of the status. */
  readonly title: string
  readonly status: number
  /** A stable name for the cause, for programs. */
  readonly code: string
  /** The cause in words, for people. */
  readonly detail: string
  /** What is wrong with the input, when validation failed. */
  readonly errors?: readonly ValidationIssue[]
  /** The fields involved in a broken constraint, where the database says. */
  readonly fields?: readonly string[]
}

export const problemMediaType = 'application/problem+json'

/** Without a bound, a small body of bad items would earn a very large answer. */
const maxIssues = 100

function problem(status: number, code: string, detail: string): Problem {
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, code, detail }
}

/** What a client may be told of an error. Of one that is not known to be fit for clients, it is told nothing. */
export function problemFor(error: unknown, validationStatus = 400): Problem {
  const plain = plainProblem(error, validationStatus)
  return { ...plain, ...aboutItem(error, plain) }
}

function plainProblem(error: unknown, validationStatus: number): Problem {
  if (error instanceof HttpError) return problem(error.status, error.code, error.message)
  if (error instanceof NotFoundError) return problem(404, error.code, error.message)
  if (error instanceof OutOfScopeError) return problem(403, error.code, error.message)
  if (error instanceof StaleVersionError || error instanceof JobStateError)
    return problem(409, error.code, error.message)
  // A client cannot have given a private field, so a fault in one is the server's.
  if (error instanceof ValidationError && !error.errors.some(isPrivateIssue))
    return validationProblem(error, validationStatus)
  if (error instanceof ConstraintError) {
    const { fields } = error.details
    return { ...problem(409, error.code, error.message), ...(fields?.length ? { fields } : {}) }
  }
  if (error instanceof RetryableError) return problem(503, 'busy', 'The request met another. Send it again.')
  if (error instanceof UnavailableError)
    return problem(503, 'unavailable', 'The service is unavailable. Try again later.')
  if (error instanceof TransactionError && error.code === 'commit_unknown')
    return problem(503, error.code, 'The request may or may not have taken effect. Find out before you send it again.')
  return problem(500, 'internal_error', 'The server could not handle the request.')
}

function validationProblem({ code, errors }: ValidationError, status: number): Problem {
  const named = errors.slice(0, 3).map(({ in: location, path, message }) => {
    const subject = path || location
    return subject ? `${subject}: ${message}` : message
  })
  if (errors.length > named.length) named.push(`and ${errors.length - named.length} more`)
  return { ...problem(status, code, named.join('; ')), errors: errors.slice(0, maxIssues) }
}
