import type { z } from 'zod'
import { checkOptionNames } from '../../errors/check-options.js'
import { ConfigError } from '../../errors/index.js'

/** Gives an option's value with its defaults, or says what is wrong with it. `owner` names the option. */
export function checkedOptions<Schema extends z.ZodObject>(
  owner: string,
  schema: Schema,
  given: unknown,
): z.output<Schema> {
  if (typeof given === 'object' && given !== null) checkOptionNames(owner, given, Object.keys(schema.shape))
  const { data, error } = schema.safeParse(given)
  if (!error) return data
  const faults = error.issues.map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message))
  throw new ConfigError('invalid_option', `${owner} is not valid. ${faults.join('; ')}`)
}
