import { ConfigError } from '../../errors/index.js'

/** What HTTP allows as the name of a cookie or of an authentication scheme. */
export const httpToken: RegExp = /^[\w!#$%&'*+.^`|~-]+$/

/** Browsers keep no cookie for longer. */
const maxSeconds = 400 * 86_400

/** Gives a function that refuses an option of `owner` unless it is valid. */
export function optionCheck(owner: string): (valid: boolean, name: string, takes: string) => void {
  return (valid, name, takes) => {
    if (!valid) throw new ConfigError('invalid_option', `The option "${name}" of ${owner} takes ${takes}.`)
  }
}

export function checkedSeconds(owner: string, name: string, seconds: number): number {
  const valid = Number.isInteger(seconds) && seconds > 0 && seconds <= maxSeconds
  optionCheck(owner)(valid, name, `a whole number of seconds, from 1 to ${maxSeconds} (400 days)`)
  return seconds
}

/** A user's key as sessions and tokens hold it. */
export function subjectFrom(owner: string, id: unknown): string {
  if ((typeof id === 'string' && id !== '') || typeof id === 'bigint' || Number.isSafeInteger(id)) return String(id)
  throw new ConfigError('invalid_user_id', `${owner} takes the user's id: text that is not empty, or a whole number.`)
}
