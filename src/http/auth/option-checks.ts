import { optionCheck } from '../../errors/check-options.js'
import { ConfigError } from '../../errors/index.js'

/** What HTTP allows as the name of a cookie or of an authentication scheme. */
export const httpToken: RegExp = /^[\w!#$%&'*+.^`|~-]+$/

/** Browsers keep no cookie for longer. */
const longestTtl = 400 * 86_400_000

/** How long a session or token lasts. Cookies and tokens count in seconds, so one second is the least. */
export function checkedTtl(owner: string, ttl: number): number {
  const valid = Number.isInteger(ttl) && ttl >= 1000 && ttl <= longestTtl
  optionCheck(owner)(valid, 'ttl', `a whole number of milliseconds, from 1000 to ${longestTtl} (400 days)`)
  return ttl
}

/** A user's key as sessions and tokens hold it. */
export function subjectFrom(owner: string, id: unknown): string {
  if ((typeof id === 'string' && id !== '') || typeof id === 'bigint' || Number.isSafeInteger(id)) return String(id)
  throw new ConfigError('invalid_user_id', `${owner} takes the user's id: text that is not empty, or a whole number.`)
}
