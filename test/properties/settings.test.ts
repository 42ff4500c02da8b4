import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { ConfigError, defineSettings } from 'athanor'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { settingsTable } from '../../src/app/settings-table.js'
import { parseUrls } from '../../src/database/dialects/database-url.js'
import { temporaryFolder } from '../support/databases.js'
import { seeded } from './seeded.js'
import { damaged, escaped, storableText, wildText } from './wild.js'

const declared = defineSettings({
  TEXT: z.string().optional(),
  NEXT: z.string().optional(),
  NUMBER: z.number().optional(),
  BIG: z.bigint().optional(),
  NUMBERS: z.array(z.int()).optional(),
  TEXTS: z.array(z.string()).optional(),
  RECORD: z.record(z.string(), z.int()).optional(),
})
const fromEnv = (env: Record<string, string>) => declared.load({ env, envFile: false })

/** What an attempt gives or throws, as it would be printed. Any error but a `ConfigError` fails the test. */
function printed(attempt: () => unknown) {
  try {
    return inspect(attempt())
  } catch (error) {
    if (error instanceof ConfigError) return inspect(error)
    throw error
  }
}

describe('a setting', () => {
  it('is read as it was written', () => {
    const values = fc.record({
      TEXT: wildText.filter(Boolean),
      NUMBER: fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
      BIG: fc.bigInt(),
      NUMBERS: fc.array(fc.maxSafeInteger(), { minLength: 1 }),
    })
    const property = fc.property(values, fc.array(wildText), (plain, TEXTS) => {
      const env = Object.fromEntries(Object.entries(plain).map(([name, value]) => [name, String(value)]))
      expect(fromEnv({ ...env, TEXTS: JSON.stringify(TEXTS) })).toMatchObject({ ...plain, TEXTS })
    })
    fc.assert(property, seeded(50))
  })

  it('takes any text, or refuses it by name', () => {
    const names = fc.constantFrom(...Object.keys(settingsTable), 'NUMBER', 'BIG', 'NUMBERS', 'TEXTS', 'RECORD')
    const texts = fc.oneof(wildText, damaged(fc.constantFrom('[1,"a"]', '{"a":1}', 'redis://a:b@c/1', '^/a(b|c)')))
    const property = fc.property(names, texts, (name, text) => {
      const outcome = printed(() => fromEnv({ [name]: text }))
      if (outcome.startsWith('ConfigError')) expect(outcome).toContain(`${name} in the environment is not valid`)
    })
    fc.assert(property, seeded(300))
  })
})

describe('a .env file', () => {
  const envFile = join(temporaryFolder(), '.env')
  function read(content: string | Uint8Array) {
    writeFileSync(envFile, content)
    return declared.load({ env: {}, envFile })
  }
  const encodings = fc.constantFrom(
    (text: string) => Buffer.from(text),
    (text: string) => Buffer.from(`\ufeff${text}`),
    (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text: string) => Buffer.from(text, 'utf16le').swap16(),
  )
  const holding = (unwanted: RegExp) => storableText.filter((text) => text !== '' && !unwanted.test(text))
  const spellings = fc.oneof(
    holding(/^[\s"'`]|[#\r\n]|\s$/).map((text) => ({ text, source: text })),
    holding(/['\r]/).map((text) => ({ text, source: `'${text}'` })),
    holding(/\\([nr"\r\n]|$)/).map((text) => ({
      text,
      source: `"${text.replaceAll('"', '\\"').replaceAll('\r', '\\r')}"`,
    })),
  )

  it('gives any value back, however it is quoted and saved', () => {
    const starts = fc.constantFrom('TEXT=', 'export TEXT = ')
    const ends = fc.constantFrom('', ' ', ' # a "comment"', " # it's")
    const property = fc.property(
      starts,
      spellings,
      ends,
      fc.constantFrom('\n', '\r\n', '\r'),
      encodings,
      (start, { text, source }, end, newline, encode) => {
        const { TEXT, NEXT } = read(encode(`${start}${source}${end}\nNEXT='a'\n`.replaceAll('\n', newline)))
        expect([TEXT, NEXT]).toEqual([text, 'a'])
      },
    )
    fc.assert(property, seeded(300))
  })

  it('is read or refused when it is damaged, and a refusal quotes none of it', () => {
    const files = damaged(fc.constant('# Keys\nA_KEY="hunter2\nhunter2"\nexport B_KEY=hunter2 # old\nNUMBER=hunter2\n'))
    const property = fc.property(files, encodings, (text, encode) => {
      expect(printed(() => read(encode(text)))).not.toContain('hunter2')
    })
    fc.assert(property, seeded(200))
  })
})

describe('a database URL', () => {
  const parse = (url: string) => parseUrls('default', { url, replicas: [] } as never).primary
  const schemes = fc.constantFrom('postgres', 'postgresql', 'mysql', 'mariadb')

  it('is taken with any password that is percent-encoded', () => {
    const property = fc.property(schemes, storableText, (scheme, password) => {
      const url = `${scheme}://ada:${escaped(password)}@localhost:1/shop?a=b`
      expect(parse(url)).toMatchObject({ target: url, label: `${scheme}://localhost:1/shop` })
    })
    fc.assert(property, seeded(100))
  })

  it('may have an "@" in the value of a parameter, but not in its name', () => {
    expect(parse('postgres://localhost:1/shop?user=ada@home').label).toBe('postgres://localhost:1')
    expect(() => parse('postgres://ada:/a?b@localhost/shop')).toThrow('percent-encode')
  })

  it('shows no part of a password that is not, in its name, its refusal or the settings', () => {
    const passwords = fc.array(fc.oneof(storableText, fc.constantFrom(...'/?#@:', '123', 'hunter2')), { maxLength: 6 })
    const property = fc.property(schemes, passwords, (scheme, parts) => {
      const url = `${scheme}://ada:${parts.join('')}hunter2@localhost/shop`
      expect(printed(() => parse(url).label)).not.toContain('hunter2')
      expect(printed(() => fromEnv({ DATABASE_URL: url }))).not.toContain('hunter2')
    })
    const examples = ['/hunter2?', '/hunter2?a='].map((start): [string, string[]] => ['postgres', [start]])
    fc.assert(property, { ...seeded(300), examples })
  })
})
