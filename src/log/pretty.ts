import { inspect } from 'node:util'
import type { LogLine } from './options.js'
import type { Fields } from './snapshot.js'

const levelColours: Readonly<Record<string, number>> = { info: 32, warn: 33, error: 31, fatal: 35 }
const dim = 2
const bold = 1

const fieldsOf = (value: unknown): Fields => (typeof value === 'object' && value !== null ? { ...value } : {})
const isEmpty = (value: unknown) => value === undefined || JSON.stringify(value) === '{}'

/** Clients' text must not move the cursor or forge a line. */
const printable = (text: unknown) =>
  String(text).replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`)

function stackOf(error: unknown): string[] {
  const { stack, cause } = fieldsOf(error)
  const own = typeof stack === 'string' ? stack.split('\n') : [JSON.stringify(error)]
  return cause === undefined ? own : [...own, 'Caused by:', ...stackOf(cause)]
}

/** A line for people: a headline, the other values after it, and below it the stack of its error. */
export function prettyLine(line: LogLine, colors: boolean): string {
  const paint = (code: number, text: string) => (colors ? `\x1b[${code}m${text}\x1b[0m` : text)
  const { event, level, timestamp, message, duration_ms, request, response, error, ...rest } = line
  const { method, path, ...asked } = fieldsOf(request)
  const { status_code, ...answered } = fieldsOf(response)
  const headline = [
    message ?? event,
    method,
    path,
    status_code,
    duration_ms === undefined ? undefined : `${duration_ms}ms`,
  ]
  const prefixed = (prefix: string, fields: Fields) =>
    Object.entries(fields).map(([key, value]) => [prefix + key, value] as const)
  const values = [...prefixed('', rest), ...prefixed('request.', asked), ...prefixed('response.', answered)]
    .filter(([, value]) => !isEmpty(value))
    .map(([key, value]) => {
      const shown = inspect(value, { colors, depth: null, compact: true, breakLength: Number.POSITIVE_INFINITY })
      return paint(dim, `${printable(key)}=`) + shown
    })
  const first = [
    paint(dim, printable(timestamp).slice(11, 23)),
    paint(levelColours[level] ?? dim, printable(level).toUpperCase().padEnd(5)),
    paint(bold, printable(headline.filter((part) => part !== undefined).join(' '))),
    ...values,
  ]
  const below = error === undefined ? [] : stackOf(error).map((text) => paint(31, `  ${printable(text)}`))
  return `${[first.join(' '), ...below].join('\n')}\n`
}
