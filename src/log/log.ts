import { type LineLevel, parseLogLevel } from './levels.js'
import { Logger, logScope } from './logger.js'

/** Writes one extra line. The values may come first, as in pino. An error among them is written with its stack. */
export interface LogMethod {
  (message: string, values?: object): void
  (values: object, message?: string): void
}

// Code outside every app has only the process's stdout, and one writer keeps its lines in order.
let standalone: Logger | undefined

function currentLogger() {
  const logger = logScope.get()?.logger
  if (logger) return logger
  standalone ??= new Logger({ level: parseLogLevel(process.env.LOG_LEVEL ?? '') })
  return standalone
}

function method(level: LineLevel): LogMethod {
  return (first: string | object, second?: string | object) => {
    if (typeof first === 'string') currentLogger().write(level, first, second)
    else currentLogger().write(level, typeof second === 'string' ? second : undefined, first)
  }
}

/** Writes extra lines. Within a request or job they carry its id, and go to its app's log; elsewhere, to stdout. */
export const log: Readonly<Record<LineLevel, LogMethod>> = Object.freeze({
  trace: method('trace'),
  debug: method('debug'),
  info: method('info'),
  warn: method('warn'),
  error: method('error'),
  fatal: method('fatal'),
})

/** Adds values to the line of the request or job that is running, and to no other. Outside one, it does nothing. */
export function bindLog(values: Readonly<Record<string, unknown>>): void {
  logScope.get()?.line?.bind(values)
}
