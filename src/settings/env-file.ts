import { isUtf8 } from 'node:buffer'
import { readFileSync } from 'node:fs'
import { parse } from 'dotenv'

/** What a `.env` file holds, and what in it could not be read. No fault quotes the file, which may hold secrets. */
export interface EnvFile {
  readonly variables: ReadonlyMap<string, { readonly text: string; readonly line: number }>
  readonly faults: readonly string[]
}

const blankOrComment = /^\s*(?:#|$)/
const assignment = /^\s*(?:export\s+)?([\w.-]+)\s*=(.*)$/s
const quoted = /^(["'`])((?:\\\1|(?!\1).)*)\1[^\S\n]*(?:#[^\n]*)?(?=\n|$)/s

function encodingOf([first, second]: Buffer): string {
  // With no byte-order mark, UTF-16 shows in the zero half of its first character.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8'
}

/** Finds where a value ends, or why it cannot be read. dotenv itself would skip such a line, or cut it short. */
function delimit(value: string, following: readonly string[]): { source: string } | { fault: string } {
  const start = value.trimStart()
  if (/^["'`]/.test(start)) {
    const [source] = quoted.exec(start) ?? quoted.exec([start, ...following].join('\n')) ?? []
    return source ? { source } : { fault: 'has a quote that is not closed, or text after its closing quote' }
  }
  if (/^[“”‘’„]/.test(start)) return { fault: 'has curly quotes. Use straight ones' }
  if (/^(?:[^#]*[^\s#])?#/.test(value)) {
    return { fault: 'has a "#" that may be part of the value. Quote the value, or put a space before the comment' }
  }
  return { source: value }
}

function parseEnvFile(bytes: Buffer, path: string): EnvFile {
  const encoding = encodingOf(bytes)
  const lines = new TextDecoder(encoding).decode(bytes).split(/\r*\n|\r/)
  const undecodable = encoding === 'utf-8' && isUtf8(bytes) ? /\0/ : /[\0\uFFFD]/
  const variables = new Map<string, { text: string; line: number }>()
  const faults: string[] = []
  for (let index = 0; index < lines.length; index++) {
    const content = lines[index] ?? ''
    if (blankOrComment.test(content)) continue
    const line = index + 1
    const [, name, value = ''] = assignment.exec(content) ?? []
    const found = name ? delimit(value, lines.slice(line)) : { fault: 'is not NAME=value, nor a # comment' }
    if (undecodable.test('source' in found ? found.source : content)) {
      faults.push(`Line ${line} of ${path} is neither UTF-8 nor UTF-16. Save the file as UTF-8.`)
    } else if ('fault' in found) faults.push(`Line ${line} of ${path} ${found.fault}.`)
    else if (name) {
      const text = parse(`value=${found.source}`).value ?? ''
      // dotenv lets \" stand inside double quotes, but leaves its backslash in the value.
      variables.set(name, { text: found.source.startsWith('"') ? text.replaceAll('\\"', '"') : text, line })
    }
    if ('source' in found) index += found.source.split('\n').length - 1
  }
  return { variables, faults }
}

/** Reads a `.env` file. One that is `optional` may be missing, or a folder, as Python's virtual environments are. */
export function readEnvFile(path: string, optional: boolean): EnvFile {
  let bytes: Buffer
  try {
    bytes = readFileSync(path)
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    const absent = optional && (code === 'ENOENT' || code === 'EISDIR')
    return { variables: new Map(), faults: absent ? [] : [`The file ${path} cannot be read (${code}).`] }
  }
  return parseEnvFile(bytes, path)
}
