import { ConfigError } from '../errors/index.js'
import type { SessionData } from '../http/sessions/session-data.js'

/** A new session's data with `given` in it, as it would read back. The schema alone would drop a misspelt key. */
export function sessionDataWith(schema: SessionData, given: object = {}): unknown {
  const data = schema.read(JSON.parse(schema.write({ ...(schema.empty() as object), ...given }))) as object
  const [unknown] = Object.entries(given).find(([key, value]) => value !== undefined && !Object.hasOwn(data, key)) ?? []
  if (unknown === undefined) return data
  throw new ConfigError('invalid_session', `The session's schema has no "${unknown}". Correct the name, or declare it.`)
}
