import { print } from './print.js'

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`

/** Prints rows under their headings, in columns. A control character in a cell is spelt out, so it cannot steer the terminal. */
export function printTable(headings: readonly string[], rows: readonly (readonly unknown[])[]): void {
  const lines = [headings, ...rows].map((cells) => cells.map((cell) => String(cell ?? '').replace(/\p{Cc}/gu, escaped)))
  const widths = headings.map((_, at) => lines.reduce((widest, cells) => Math.max(widest, cells[at]?.length ?? 0), 0))
  const text = lines.map((cells) =>
    cells
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  )
  print(text.join('\n'))
}
