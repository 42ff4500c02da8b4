import { ConfigError } from './usage-errors.js'

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value)
const isText = (value: unknown) => typeof value === 'string'
const listOf = (fits: (item: unknown) => boolean) => (value: unknown) => Array.isArray(value) && value.every(fits)

const forms = {
  'true or false': (value: unknown) => typeof value === 'boolean',
  text: isText,
  'an object': isObject,
  'a Zod schema': (value: unknown) => isObject(value) && '_zod' in value,
  'a list of text': listOf(isText),
  'a list of whole numbers': listOf(Number.isInteger),
  'a list of objects': listOf(isObject),
}

/** Refuses an option that would otherwise be ignored: `guard` for `guards` must not leave a route open. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  if (!isObject(options)) {
    throw new ConfigError('invalid_option', `${owner} takes an object of options. Use: ${known.join(', ')}.`)
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown !== undefined) {
    throw new ConfigError('unknown_option', `${owner} has an unknown option "${unknown}". Use: ${known.join(', ')}.`)
  }
}

/** Gives a function that refuses an option of `owner` unless it is valid. */
export function optionCheck(owner: string): (valid: boolean, name: string, takes: string) => void {
  return (valid, name, takes) => {
    if (!valid) throw new ConfigError('invalid_option', `The option "${name}" of ${owner} takes ${takes}.`)
  }
}

/** Refuses a value of the wrong form, which plain JavaScript lets through: the text `'false'` would count as true. */
export function checkOptionForms<Options extends object>(
  owner: string,
  options: Options,
  wanted: { readonly [Name in keyof NoInfer<Options>]?: keyof typeof forms },
): void {
  const check = optionCheck(owner)
  for (const [name, form] of Object.entries(wanted) as [string, keyof typeof forms][]) {
    const value: unknown = Reflect.get(options, name)
    check(value === undefined || forms[form](value), name, form)
  }
}
