import { ConfigError } from '../errors/index.js'

/** Refuses an option that would otherwise be ignored: `guard` for `guards` must not leave a route open. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new ConfigError('invalid_option', `${owner} takes an object of options. Use: ${known.join(', ')}.`)
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown !== undefined) {
    throw new ConfigError('unknown_option', `${owner} has an unknown option "${unknown}". Use: ${known.join(', ')}.`)
  }
}
