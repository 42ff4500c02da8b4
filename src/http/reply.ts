import { validateHeaderName, validateHeaderValue } from 'node:http'
import { ConfigError } from '../errors/index.js'

/** What a handler can say about its response besides the body. Nothing is sent until the work is committed. */
export interface Reply {
  /** Sets the status. From 400 up, the request's work is rolled back. */
  status(code: number): void
  /** Sets a header. It is dropped if the request ends in an error. */
  header(name: string, value: string | readonly string[]): void
}

export class PendingReply implements Reply {
  headers: Record<string, string | string[]> | undefined
  payload: string | undefined

  constructor(public code: number) {}

  status(code: number): void {
    this.code = checkedStatus('A handler', code)
  }

  header(name: string, value: string | readonly string[]): void {
    // Node would refuse these only when the response is written, which is after the commit.
    validateHeaderName(name)
    for (const line of [value].flat()) validateHeaderValue(name, line)
    this.headers ??= {}
    this.headers[name.toLowerCase()] = typeof value === 'object' ? [...value] : value
  }
}

export function checkedStatus(owner: string, code: number): number {
  if (Number.isInteger(code) && code >= 200 && code <= 599) return code
  throw new ConfigError('invalid_status', `${owner} sets the status ${code}. Give one from 200 to 599.`)
}

export function carriesBody(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304
}
