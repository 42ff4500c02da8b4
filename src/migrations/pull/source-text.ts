import { quote } from '../source.js'

const width = 120

/** A value in generated source: code as it stands, or a list or object of such. `undefined` members are left out. */
export type Code = string | readonly Code[] | { readonly [name: string]: Code | undefined }

/** Spells out what could end a line or a comment, or change the order in which text is shown. */
export function visible(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** A string literal, in the quotes that need the fewest escapes. */
export function literal(text: string): string {
  return text.split("'").length > text.split('"').length ? visible(JSON.stringify(text)) : quote(text)
}

function membersOf(code: Exclude<Code, string>): (readonly [label: string, value: Code])[] {
  if (Array.isArray(code)) return code.map((item) => ['', item])
  return Object.entries(code).flatMap(([name, value]) => (value === undefined ? [] : [[`${name}: `, value] as const]))
}

/** Code on one line. */
export function inline(code: Code): string {
  if (typeof code === 'string') return code
  const members = membersOf(code)
    .map(([label, value]) => label + inline(value))
    .join(', ')
  return Array.isArray(code) ? `[${members}]` : members ? `{ ${members} }` : '{}'
}

/** Code with one member on each line, unless it fits after the `taken` columns. */
export function block(code: Code, indent: string, taken: number = width): string {
  if (typeof code === 'string' || taken + inline(code).length < width) return inline(code)
  const inner = `${indent}  `
  const lines = membersOf(code).map(
    ([label, value]) => `${inner}${label}${block(value, inner, inner.length + label.length)},\n`,
  )
  return Array.isArray(code) ? `[\n${lines.join('')}${indent}]` : `{\n${lines.join('')}${indent}}`
}
