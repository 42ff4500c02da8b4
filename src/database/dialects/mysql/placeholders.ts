import { QueryError } from '../../../errors/usage-errors.js'

// Quoted text and comments are matched whole, so that a "?" in them is passed over.
const token = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\/\*.*?\*\/|(?:--\s|#)[^\n]*|\?/gs

// "()" is a syntax error, and "(null)" would make NOT IN match nothing.
const emptyList = 'select null from dual where false'

/** Replaces each `?` with what `write` gives for its value. An array becomes a list, and an array in it a row. */
export function fillPlaceholders(sql: string, values: readonly unknown[], write: (value: unknown) => string): string {
  const list = (items: readonly unknown[]): string =>
    items.map((item) => (Array.isArray(item) ? `(${list(item)})` : write(item))).join(', ')
  let count = 0
  const filled = sql.replace(token, (text) => {
    if (text !== '?') return text
    const value = values[count++]
    if (!Array.isArray(value)) return write(value)
    return value.length > 0 ? list(value) : emptyList
  })
  if (count === values.length) return filled
  throw new QueryError('parameter_count', `The statement has ${count} placeholders, but ${values.length} values.`)
}
