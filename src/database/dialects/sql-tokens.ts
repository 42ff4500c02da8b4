import type { FoundCheck } from './found-table.js'

/** A piece of SQL that a database printed. `text` is that of a string or a quoted name without its quotes. */
export interface Token {
  readonly kind: 'string' | 'name' | 'word' | 'mark'
  readonly text: string
  readonly start: number
  readonly end: number
}

/** How SQL is quoted: SQLite has names in brackets, and MySQL has backslashes in strings. */
export type Quoting = 'standard' | 'brackets' | 'backslashes'

const escapes: Readonly<Record<string, string>> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' }

function unquote(quoted: string, quoting: Quoting): string {
  const [quote = ''] = quoted
  const inner = quoted.slice(1, -1)
  if (quote === '[') return inner
  if (quote !== "'" || quoting !== 'backslashes') return inner.replaceAll(quote + quote, quote)
  return inner.replace(/''|\\(.)/gs, (_, letter: string = "'") => escapes[letter] ?? letter)
}

/** Splits SQL into tokens, less its comments. */
export function tokensOf(sql: string, quoting: Quoting): Token[] {
  const string = quoting === 'backslashes' ? /'(?:[^'\\]|''|\\.)*'/ : /'(?:[^']|'')*'/
  const name = `"(?:[^"]|"")*"|\`(?:[^\`]|\`\`)*\`${quoting === 'brackets' ? '|\\[[^\\]]*\\]' : ''}`
  const pattern = new RegExp(`--[^\\n]*|/\\*.*?\\*/|(${string.source})|(${name})|([\\w$\\P{ASCII}]+)|(::|\\S)`, 'gsu')
  return [...sql.matchAll(pattern)].flatMap(({ 0: text, 1: isString, 2: isName, 3: isWord, 4: isMark, index }) => {
    const kind = isString ? 'string' : isName ? 'name' : isWord ? 'word' : isMark ? 'mark' : undefined
    if (!kind) return []
    return { kind, text: isString || isName ? unquote(text, quoting) : text, start: index, end: index + text.length }
  })
}

/** Whether a token is this keyword, given in lower case, or this mark. */
export function isToken(token: Token | undefined, text: string): boolean {
  return (token?.kind === 'word' || token?.kind === 'mark') && token.text.toLowerCase() === text
}

/** Leaves out brackets, PostgreSQL's casts and MySQL's character sets, which servers add to what they were given. */
function essentials(sql: string, quoting: Quoting): Token[] {
  let inCast = false
  return tokensOf(sql, quoting).filter((token, at, all) => {
    const continues = inCast && (token.kind === 'name' || /^(?!(?:and|or|is|in|not)$)\w+$/i.test(token.text))
    inCast = isToken(token, '::') || (continues && token.kind !== 'string')
    const isCharset = token.kind === 'word' && token.text.startsWith('_') && all[at + 1]?.kind === 'string'
    return !inCast && !isCharset && !(token.kind === 'mark' && '()[]'.includes(token.text))
  })
}

/** The text of a constant, or `undefined` for any other expression. */
export function constantOf(sql: string | undefined, quoting: Quoting): string | undefined {
  const tokens = essentials(sql ?? '', quoting)
  const [first, second] = tokens
  if (tokens.length === 1 && first?.kind === 'string') return first.text
  if (tokens.length === 2 && second?.kind === 'string') {
    if (isToken(first, 'x')) return `\\x${second.text}`
    if (isToken(first, 'b')) return second.text
  }
  const bare = tokens.every(({ kind }) => kind !== 'string') ? tokens.map(({ text }) => text).join('') : ''
  return /^(?:[+-]?[\d.]+(?:e[+-]?\d+)?|true|false)$/i.test(bare) ? bare.toLowerCase() : undefined
}

/** A check, with its choices where it says no more than `column in ('a', 'b')`. */
export function checkOf(name: string | undefined, sql: string, quoting: Quoting): FoundCheck {
  const [column, ...rest] = essentials(sql, quoting)
  const shape = rest.map(({ kind, text }) => (kind === 'string' ? "'" : text.toLowerCase())).join(' ')
  const lists = column && column.kind !== 'string' && /^(?:in|=|= any array) '(?: , ')*$/.test(shape)
  const values = rest.filter(({ kind }) => kind === 'string').map(({ text }) => text)
  return { name, sql, choices: lists ? { column: column.text, values } : undefined }
}
