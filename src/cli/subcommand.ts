import { type Command, InvalidArgumentError } from 'commander'

/** The end of a help text. */
export function examples(lines: readonly string[]): string {
  return `\n${lines.length > 1 ? 'Examples' : 'Example'}:\n${lines.map((line) => `  ${line}`).join('\n')}`
}

/** Adds a subcommand whose help ends in examples. `usage` is its name and arguments, as in `generate <name>`. */
export function subcommand(parent: Command, usage: string, summary: string, shown: readonly string[]): Command {
  return parent.command(usage).description(summary).addHelpText('after', examples(shown))
}

/** Reads an option that is a whole number in a range. */
export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
    throw new InvalidArgumentError(
      `Give a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ''}.`,
    )
  }
}
