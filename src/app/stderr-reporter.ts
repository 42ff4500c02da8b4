import { pino } from 'pino'
import type { Reporter } from '../http/send-problem.js'

/** Writes the failures that clients are not told about to stderr, one JSON line each. */
export function stderrReporter(): Reporter {
  const logger = pino(
    { base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    process.stderr,
  )
  // The route's pattern stands for the URL, whose path and query may hold secrets.
  return (error, request) => {
    const where = { method: request?.method, route: request?.routeOptions.url }
    try {
      logger.error({ ...where, err: error })
    } catch {
      logger.error(where, 'An error was thrown that cannot be written as JSON.')
    }
  }
}
