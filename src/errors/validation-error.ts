import { AthanorError } from './athanor-error.js'

/** One thing wrong with some input. The message never repeats the value, which may be a secret. */
export interface ValidationIssue {
  /** The part of the request, where that is known. */
  readonly in?: 'body' | 'query' | 'path' | 'header' | 'cookie'
  /** Keys and indexes joined by dots, as in `books.0.title`; empty for the input as a whole. */
  readonly path: string
  readonly message: string
}

/** Input was refused, and nothing was stored. */
export class ValidationError extends AthanorError {
  readonly errors: readonly ValidationIssue[]

  constructor(errors: readonly ValidationIssue[]) {
    super('validation_failed', errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join('; '))
    this.errors = errors
  }
}
