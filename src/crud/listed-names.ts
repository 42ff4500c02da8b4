import { ConfigError } from '../errors/index.js'

/** Checks that an option is a list of names. */
export function namesIn(owner: string, option: string, given: unknown): readonly string[] {
  if (Array.isArray(given) && given.every((item) => typeof item === 'string')) return given
  throw new ConfigError('invalid_crud', `${owner} needs its "${option}" to be a list of names.`)
}

/** The members that an option names, out of those that are `open` to it. `kind` says what those have in common. */
export function listedAmong<Member extends { readonly name: string }>(
  open: readonly Member[],
  given: unknown,
  { owner, option, kind }: Readonly<Record<'owner' | 'option' | 'kind', string>>,
): Member[] {
  return [...new Set(namesIn(owner, option, given))].map((name) => {
    const member = open.find((candidate) => candidate.name === name)
    if (member) return member
    throw new ConfigError(
      'invalid_crud',
      `${owner} has "${name}" in its "${option}", which is no ${kind}. ` +
        (open.length > 0 ? `Use one of: ${open.map((candidate) => candidate.name).join(', ')}.` : 'It has none.'),
    )
  })
}
