import { isPlainObject } from './values/json.js'

// Each function here says what is wrong, if anything, in words that follow the name of a model or field.

/** Finds an option that is not among `allowed`. Types miss these in plain JavaScript, and in objects built apart. */
export function faultInNames(options: unknown, allowed: readonly string[]): string | undefined {
  if (options === undefined) return undefined
  const takes = allowed.length > 0 ? `It takes ${allowed.join(', ')}` : 'It takes none'
  if (!isPlainObject(options)) return `has options that are not an object. ${takes}`
  const unknown = Object.keys(options).find((name) => !allowed.includes(name))
  return unknown === undefined ? undefined : `has no option "${unknown}". ${takes}`
}

/** Checks some SQL for each database. `what` names it. */
export function faultInPerDatabase(given: unknown, what: string): string | undefined {
  const fits = ([name, sql]: [string, unknown]): boolean =>
    ['sqlite', 'postgres', 'mysql'].includes(name) && (sql === undefined || (typeof sql === 'string' && sql !== ''))
  if (given === undefined || (isPlainObject(given) && Object.entries(given).every(fits))) return undefined
  return `has ${what} that must be SQL under the names sqlite, postgres and mysql`
}

const optionTypes = {
  table: 'string',
  view: 'string',
  comment: 'string',
  bind: 'string',
  identity: 'string',
  discriminator: 'string',
  managed: 'boolean',
  abstract: 'boolean',
  query: 'function',
  checks: 'object',
}

/** Checks the values of a model's or a mixin's options. */
export function faultInTableOptions(given: unknown): string | undefined {
  if (!isPlainObject(given)) return undefined
  for (const [name, type] of Object.entries(optionTypes)) {
    if (given[name] !== undefined && typeof given[name] !== type)
      return `needs the option "${name}" to be of type ${type}`
  }
  for (const name of ['indexes', 'uniques']) {
    const groups = given[name] ?? []
    if (!Array.isArray(groups)) return `needs the option "${name}" to be a list, such as [['a', 'b']]`
    const stray = groups
      .filter(isPlainObject)
      .map((group) => faultInNames(group, ['fields', 'name']))
      .find(Boolean)
    if (stray) return `has an entry in "${name}" that ${stray}`
  }
  if (Array.isArray(given.checks)) return 'needs a name for each of its "checks": { positive: "price > 0" }'
  return Object.entries(given.checks ?? {})
    .map(([name, sql]) => (typeof sql === 'string' ? undefined : faultInPerDatabase(sql ?? null, `a check "${name}"`)))
    .find(Boolean)
}
