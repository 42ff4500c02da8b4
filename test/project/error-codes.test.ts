import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as athanor from 'athanor'
import { expect, it } from 'vitest'
import { problemFor } from '../../src/http/problem.js'
import { root } from '../support/process.js'

interface Entry {
  code: string
  type: string
  status?: string | undefined
}

const sources = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => ({ path: path.replaceAll('\\', '/'), text: readFileSync(join(root, 'src', path), 'utf8') }))

const classes = sources.flatMap(({ text }) =>
  [...text.matchAll(/class (\w+Error) extends \w+ \{(?:\}|(.*?)^\})/gms)].map(([, type = '', body = '']) => {
    const [, status, code] = /super\(\s*(?:(\d+), )?'(\w+)'/.exec(body) ?? []
    return { type, status, code }
  }),
)

const takingCode = classes.flatMap(({ type, code }) => (code ? [] : type)).join('|')
const constructions = sources.flatMap(({ path, text }) =>
  [...text.matchAll(new RegExp(`new (${takingCode})\\(\\s*(?:(\\d+),\\s*)?([^,]*)`, 'g'))].map(
    ([, type = '', status, expression = '']) => ({
      path,
      type,
      status,
      codes: [...expression.matchAll(/'(\w+)'/g)].map(([, code = '']) => code),
    }),
  ),
)

/** The files that write codes away from a constructor, each with the way to read them. */
const elsewhere: Record<string, (text: string) => Entry[]> = {
  'database/driver-failures.ts': (text) => read(text, /^ +(?<code>\w+): \[\s*(?<type>\w+Error),/gm),
  'dto/mismatch.ts': (text) => read(/^ +code: .*/m.exec(text)?.[0] ?? '', /'(?<code>\w+)'/g, 'AthanorError'),
  'http/problem.ts': (text) => read(text, /problem\((?<status>\d+), '(?<code>\w+)'/g),
  'jobs/job-store.ts': (text) => read(text, /code: '(?<code>\w+)'/g),
}

function read(text: string, pattern: RegExp, type = ''): Entry[] {
  return [...text.matchAll(pattern)].map(({ groups }) => ({ code: '', type, ...groups }))
}

/** What a client gets for an error of a class with no status in its constructor: nothing but a 500, for most. */
function statusOf(type: string, code: string) {
  const Class = (athanor as Record<string, unknown>)[type]
  if (typeof Class !== 'function') return ''
  const { status } = problemFor(Object.assign(Object.create(Class.prototype), { code, errors: [], details: {} }))
  return status === 500 ? '' : String(status)
}

function documented(): Entry[] {
  const sections = readFileSync(join(root, 'docs/error-codes.md'), 'utf8').split(/^## /m)
  return sections.flatMap((section) => {
    const heading = /^`(\w+)`/.exec(section)?.[1]
    return [...section.matchAll(/^\| (`.*)/gm)].flatMap(([, row = '']) => {
      const [codes = '', type = '', status] = row.split('|').map((cell) => cell.replaceAll('`', '').trim())
      return codes.split(', ').map((code) => (heading ? { code, type: heading, status: '' } : { code, type, status }))
    })
  })
}

const line = ({ code, type, status }: Entry) => [code, type, status ?? statusOf(type, code)].join(' ').trim()

it('documents every error code once, with its class and status, and no other', () => {
  const raised = [
    ...classes.flatMap(({ code, ...rest }) => (code ? { code, ...rest } : [])),
    ...constructions.flatMap(({ codes, type, status }) => codes.map((code) => ({ code, type, status }))),
    ...sources.flatMap(({ path, text }) => elsewhere[path]?.(text) ?? []),
  ]
  expect(documented().map(line).sort()).toEqual([...new Set(raised.map(line))].sort())
})

it('can read the code of every error that the source makes', () => {
  const unread = constructions.filter(({ path, codes }) => codes.length === 0 && !elsewhere[path])
  // That one names a plugin's error for its status.
  expect(unread.map(({ path }) => path)).toEqual(['http/fastify-errors.ts'])
})
