/** Lines as a list in a message. */
export function bullets(lines: readonly string[]): string {
  return lines.map((line) => `\n  - ${line}`).join('')
}
