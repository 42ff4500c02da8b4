import type { Command, Option } from 'commander'

function describeOption({ flags, argChoices, defaultValue }: Option) {
  const choices = argChoices ? `: ${argChoices.join(' | ')}` : ''
  return `  ${flags}${choices}${defaultValue === undefined ? '' : ` = ${defaultValue}`}`
}

/** A command and all of its subcommands, each with its arguments and flags. */
export function describeCommand(command: Command, above: string[] = []): string[] {
  const names = [...above, command.name()]
  const args = command.registeredArguments.map((each) => {
    const name = `${each.name()}${each.variadic ? '...' : ''}`
    return each.required ? `<${name}>` : `[${name}]`
  })
  const own = [[...names, ...args].join(' '), ...command.options.map(describeOption).sort()].join('\n')
  return [own, ...command.commands.flatMap((each) => describeCommand(each, names)).sort()]
}
