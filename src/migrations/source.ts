import { defaultBind } from '../database/options.js'
import type { Step } from './steps.js'

const width = 120

/** A function that is written into a file. Any text of a user's in it must be quoted. */
export class Expression {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

/** Text as a string literal. */
export function quote(text: string): string {
  const escaped = JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\.|'/g, (found) => (found === '\\"' ? '"' : found === "'" ? "\\'" : found))
    .replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (unseen) => `\\u{${unseen.codePointAt(0)?.toString(16)}}`)
  return `'${escaped}'`
}

function keyOf(name: string): string {
  // Written plainly, this key would set the object's prototype.
  if (name === '__proto__') return `[${quote(name)}]`
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name)
}

/** A value on one line where that fits after `lead` characters, and else with each member on its own. */
function literal(value: unknown, indent: string, lead: number, spread = false): string {
  if (value instanceof Expression) return value.text
  if (typeof value === 'string') return quote(value)
  if (typeof value !== 'object' || value === null) return String(value)
  const isList = Array.isArray(value)
  const inner = `${indent}  `
  const members = Object.entries(value).map(([key, member]) => {
    const label = isList ? '' : `${keyOf(key)}: `
    return (
      label + literal(member, inner, inner.length + label.length, spread && key === 'columns' && !Array.isArray(member))
    )
  })
  const line = isList ? `[${members.join(', ')}]` : members.length > 0 ? `{ ${members.join(', ')} }` : '{}'
  if (!spread && !line.includes('\n') && lead + line.length < width) return line
  return `${isList ? '[' : '{'}\n${members.map((member) => `${inner}${member},\n`).join('')}${indent}${isList ? ']' : '}'}`
}

/** A step as a call, with no comment. */
function callOf({ method, args }: Step, indent = ''): string {
  let call = `${indent}schema.${method}(`
  for (const [at, value] of args.entries()) {
    if (at > 0) call += ', '
    call += literal(value, indent, call.length, method === 'createTable')
  }
  return `${call})`
}

function bodyOf(steps: readonly Step[], indent: string): string {
  return steps
    .map((step) => {
      const note = step.note ? `${indent}// ${step.note}\n` : ''
      if (!step.assumed) return `${note}${callOf(step, indent)}\n`
      return `${note}${indent}schema.assume((schema) => {\n${callOf(step, `${indent}  `)}\n${indent}})\n`
    })
    .join('')
}

/** The text of a migration's file. It is JavaScript as well as TypeScript. */
export function migrationSource(bind: string, up: readonly Step[], down: readonly Step[]): string {
  const method = (name: string, steps: readonly Step[]): string =>
    `  ${name}(schema) {\n${bodyOf(steps, '    ') || '    // Add steps here, such as schema.data() or schema.sql().\n'}  },\n`
  const place = bind === defaultBind ? '' : `  bind: ${quote(bind)},\n`
  return `import { migration } from 'athanor'\n\nexport default migration({\n  format: 1,\n${place}\n${method('up', up)}\n${method('down', down)}})\n`
}
