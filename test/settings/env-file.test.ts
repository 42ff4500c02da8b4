import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineSettings } from 'athanor'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { temporaryFolder } from '../support/databases.js'

const envFile = join(temporaryFolder(), '.env')
const declared = defineSettings({ A: z.string().optional(), B: z.string().optional() })

function read(content: string | Buffer) {
  writeFileSync(envFile, content)
  const { A, B } = declared.load({ env: {}, envFile })
  return { A, B }
}

const clean = 'A=Zoë $HOME\n# a comment\n\nB="two\nlines"\n'
const utf16 = (text: string) => Buffer.from(text, 'utf16le')

it.each([
  ['nothing odd', clean],
  ['a byte-order mark', `\uFEFF${clean}`],
  ['CRLF', clean.replaceAll('\n', '\r\n')],
  ['CR', clean.replaceAll('\n', '\r')],
  ['no last newline', clean.trimEnd()],
  ['UTF-16 LE', utf16(`\uFEFF${clean.replaceAll('\n', '\r\n')}`)],
  ['UTF-16 BE', utf16(`\uFEFF${clean}`).swap16()],
  ['UTF-16 LE and no mark', utf16(clean)],
  ['UTF-16 BE and no mark', utf16(clean).swap16()],
])('reads a file with %s as the clean one', (_, content) => {
  expect(read(content)).toEqual({ A: 'Zoë $HOME', B: 'two\nlines' })
})

it.each([
  ['A=pa$$word$B$(id)', 'pa$$word$B$(id)'],
  [`A="$B \${B}"`, `$B \${B}`],
  ['  export A = b c  ', 'b c'],
  ['A=b=c', 'b=c'],
  ['A=b # comment', 'b'],
  ['A="b#c" # "comment"', 'b#c'],
  ['A="b\\nc"', 'b\nc'],
  ["A='C:\\new\\'\nB='c'", 'C:\\new\\'],
  ['A="[\\"b\\"]"', '["b"]'],
  ['A=["b","c"]', '["b","c"]'],
  ["A=it's", "it's"],
  ['A=b\nA=c', 'c'],
  ['A=\nB="c"', undefined],
  ['A= # comment', undefined],
])('reads %j', (content, value) => {
  expect(read(content).A).toBe(value)
})

it.each([
  ['hunter2', 'is not NAME=value'],
  ['A: hunter2', 'is not NAME=value'],
  ['A="hunter2', 'has a quote that is not closed'],
  ['A="hunter2\nB="b"', 'has a quote that is not closed'],
  ['A="hunter2" more', 'has a quote that is not closed'],
  ['A=hunter2#3', 'has a "#"'],
  ['A=“hunter2”', 'has curly quotes'],
  ['A=hunter2\0', 'is neither UTF-8 nor UTF-16'],
])('refuses %j by its line number, without quoting it', (line, fault) => {
  const attempt = () => read(`B="x\ny"\n${line}\n`)
  expect(attempt).toThrow(`Line 3 of ${envFile} ${fault}`)
  expect(attempt).not.toThrow('hunter2')
})

it('refuses a legacy code page in a value, and lets it pass in a comment', () => {
  expect(() => read(Buffer.from('B=b\nA=Zoë', 'latin1'))).toThrow(`Line 2 of ${envFile} is neither UTF-8`)
  expect(read(Buffer.from('# Zoë\nA=b', 'latin1')).A).toBe('b')
})

it('lists bad lines and bad values in one error', () => {
  expect(() => read('one\nPORT=x\nthree')).toThrow(/Line 1 .*\n.*Line 3 .*\n.*PORT on line 2 of .* is not valid/)
})

it('refuses a named file that cannot be read', () => {
  const folder = join(temporaryFolder(), '.env')
  expect(() => declared.load({ env: {}, envFile: folder })).toThrow('cannot be read (ENOENT)')
  mkdirSync(folder)
  expect(() => declared.load({ env: {}, envFile: folder })).toThrow('cannot be read (EISDIR)')
})
