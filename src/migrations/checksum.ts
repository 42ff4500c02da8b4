import { createHash } from 'node:crypto'
import jsTokens from 'js-tokens'
import type { Step } from './steps.js'

/** A hash of some text. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex')
}

function canonical(_key: string, value: unknown): unknown {
  if (typeof value === 'function') return { function: true }
  if (typeof value === 'bigint') return String(value)
  if (typeof value === 'string') return value.replaceAll('\r\n', '\n')
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)))
}

/** A hash of what steps say. It is the same however their file is laid out, and once it is compiled. */
export function stepsChecksum(steps: readonly Step[]): string {
  return digest(
    JSON.stringify(
      steps.map(({ method, args, assumed = false }) => [method, args, assumed]),
      canonical,
    ),
  )
}

/** Formatters add and remove these. */
const optional = new Set([';', ',', '(', ')'])

/**
 * A hash of the code in a file's calls of `data` and `fillColumn`, which `stepsChecksum` cannot see. It leaves out
 * spaces, comments, the kind of quotes and optional punctuation. A compiler changes more, so it suits only source.
 */
export function codeChecksum(source: string): string {
  const tokens = [...jsTokens(source.replaceAll('\r\n', '\n'))].filter(
    ({ type }) => !/Comment|WhiteSpace|LineTerminator/.test(type),
  )
  const code: string[] = []
  let depth = 0
  for (const [at, { type, value }] of tokens.entries()) {
    const opens = value === '(' && ['data', 'fillColumn'].includes(tokens[at - 1]?.value ?? '')
    if (depth === 0 && !opens) continue
    depth += Number(value === '(') - Number(value === ')')
    if (type === 'StringLiteral') code.push(`'${value.slice(1, -1).replace(/\\(['"])/g, '$1')}`)
    else if (!optional.has(value)) code.push(tokens[at + 1]?.value === ':' ? `'${value}` : value)
  }
  return digest(JSON.stringify(code))
}
