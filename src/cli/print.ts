/** Prints a line of what the command was asked for, on standard output. */
export function print(line: string): void {
  process.stdout.write(`${line}\n`)
}

/** Prints a remark on standard error, where a pipe does not take it for a result. */
export function tell(line: string): void {
  process.stderr.write(`${line}\n`)
}
