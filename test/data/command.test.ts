import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { field, IdentityBase } from 'athanor'
import { beforeAll, expect, it } from 'vitest'
import { athanor } from '../support/cli.js'
import { sqlite } from '../support/databases.js'
import { saved } from './files.js'

const app = `import { createApp, field, IdentityBase } from 'athanor'
class Book extends IdentityBase('Book', { day: field.date(), note: field.encrypted({ keys: () => [undefined] }).nullable() }) {}
export default createApp({ models: [Book] })`

class Book extends IdentityBase('Book', { day: field.date(), note: field.text().nullable() }) {}

let cwd = ''
let DATABASE_URL = ''
const run = (...args: string[]) => athanor(['db', ...args], { cwd, env: { DATABASE_URL } })

beforeAll(async () => {
  const [file = ''] = saved({ 'app.ts': app, 'package.json': '{"type":"module"}', 'books.csv': 'day\n03/04/2020' })
  cwd = dirname(file)
  DATABASE_URL = await sqlite.createUrl()
  await sqlite.open([Book], { url: DATABASE_URL })
})

it('refuses an ambiguous file in one line, and loads it with the option', async () => {
  expect(await run('load', 'books.csv')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^.*books.csv, line 2, field day: .*\n$/),
  })
  expect(await run('load', 'books.csv', '--dates', 'dmy')).toMatchObject({
    code: 0,
    stdout: 'Table  Rows\nbook   1\n',
    stderr: '',
  })
})

it('dumps with no encryption key, to a file that only its owner reads', async () => {
  expect(await run('dump', 'out/all.jsonl.gz')).toMatchObject({ code: 0, stderr: '' })
  const file = join(cwd, 'out/all.jsonl.gz')
  expect(gunzipSync(readFileSync(file)).toString()).toMatch(/\{"end":true,"rows":\d\}\n$/)
  expect([statSync(file).mode & 0o777, readdirSync(dirname(file))]).toEqual([0o600, ['all.jsonl.gz']])
})

it('pulls from a URL with no app, and replaces a file only when told', async () => {
  const [file = ''] = saved({ 'models.ts': 'mine' })
  const pull = (...args: string[]) => athanor(['db', 'pull', 'models.ts', ...args], { cwd: dirname(file) })
  expect(await pull('--url', DATABASE_URL)).toMatchObject({ code: 1, stderr: expect.stringContaining('--force') })
  expect(await pull('--url', 'sqlite:typo.db', '--force')).toMatchObject({ code: 1 })
  expect([readFileSync(file, 'utf8'), existsSync(join(dirname(file), 'typo.db'))]).toEqual(['mine', false])
  expect(await pull('--url', DATABASE_URL, '--force')).toMatchObject({ code: 0 })
  expect(readFileSync(file, 'utf8')).toContain('export class Book extends')
})
