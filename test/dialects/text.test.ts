import { field } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import type { Match } from '../../src/database/dialects/dialect.js'
import { dialectFor } from '../../src/database/dialects/dialect-for.js'
import { databases, postgres, rawQuery } from '../support/databases.js'
import { openDialect, sharedDialect } from './fixture.js'

const alike = [
  ['Émile', 'éMILE'],
  ['ΟΔΥΣΣΕΥΣ', 'οδυσσευς', 'οδυσσευσ'],
  ['İstanbul', 'istanbul', 'ISTANBUL', 'ıstanbul', 'İstanbul'.toLowerCase()],
  ['Straße', 'STRASSE', 'STRAẞE'],
  ['Толстой', 'ТОЛСТОЙ'],
  ['\u212aelvin', 'kelvin'],
  ['𐐀', '𐐨'],
  ['emile'],
  ['emile '],
]

describe.each(databases)('text on $name', (database) => {
  database.required()
  const open = sharedDialect(database)

  async function searchIn(values: readonly string[]) {
    const { tableOf, dialect } = await open()
    const { where, column } = await tableOf(field.string(), values)
    return (text: string, match: Match, ignoreCase = false) =>
      where(dialect.matches(column, sql`${dialect.pattern(text, match)}`, ignoreCase))
  }

  it('folds case in any script, and keeps accents and trailing spaces', async () => {
    const { tableOf, dialect } = await open()
    const { where, column } = await tableOf(field.string(), alike.flat())
    for (const group of alike) {
      for (const text of group) {
        expect(await where(sql`${dialect.foldCase(column)} = ${dialect.foldCase(sql`${text}`)}`)).toEqual(group)
      }
    }
  })

  it('sorts folded text by code point', async () => {
    const { tableOf, dialect } = await open()
    const { read, column } = await tableOf(field.string(), ['é', 'Z', '_', 'b', 'A'])
    expect(await read(sql`order by ${dialect.foldCase(column)}`)).toEqual(['A', 'b', 'Z', '_', 'é'])
  })

  it('anchors a match at either end, and minds case unless told not to', async () => {
    const search = await searchIn(['abc', 'bca', 'cab', 'ABC', 'ábc'])
    expect(await search('ab', 'contains')).toEqual(['abc', 'cab'])
    expect(await search('ab', 'startsWith')).toEqual(['abc'])
    expect(await search('ab', 'endsWith')).toEqual(['cab'])
    expect(await search('aB', 'startsWith', true)).toEqual(['abc', 'ABC'])
    expect(await search('', 'contains')).toHaveLength(5)
  })

  it('finds a sigma wherever in a word it stands', async () => {
    const search = await searchIn(['οδυσσευς', 'οδος'])
    expect(await search('ΟΔΥΣ', 'startsWith', true)).toEqual(['οδυσσευς'])
    expect(await search('Σ', 'endsWith', true)).toEqual(['οδυσσευς', 'οδος'])
  })

  it.each([false, true])('takes every character literally, with ignoreCase %s', async (ignoreCase) => {
    const marks = [...'%_\\*?[]^-\'"😀😁']
    const search = await searchIn([...marks.map((mark) => `a${mark}z`), 'abz'])
    for (const mark of marks) {
      expect(await search(mark, 'contains', ignoreCase)).toEqual([`a${mark}z`])
      expect(await search(`a${mark}`, 'startsWith', ignoreCase)).toEqual([`a${mark}z`])
    }
    expect(await search('[a-z]', 'contains', ignoreCase)).toEqual([])
  })

  it('writes a constant that stays text', async () => {
    const { dialect, cells } = await open()
    const text = "\\' or ? $1 -- 😀\\"
    expect(await cells(sql`select ${dialect.literal(text)} where 1 = ${1}`)).toEqual([text])
  })
})

describe('text on PostgreSQL', () => {
  postgres.required()

  it("sorts by code point under a database's own collation", async () => {
    const url = new URL(await postgres.createUrl())
    const name = url.pathname.slice(1)
    const server = process.env.TEST_POSTGRES_URL ?? ''
    await rawQuery(server, `drop database ${name}`)
    await rawQuery(server, `create database ${name} template template0 locale_provider icu icu_locale 'tr'`)
    await rawQuery(server, `alter database ${name} set standard_conforming_strings = off`)
    const { tableOf, dialect, cells } = await openDialect(url.href)
    expect(await (await tableOf(field.string(), ['a', 'é', 'Z'])).sorted()).toEqual(['Z', 'a', 'é'])
    expect(await cells(sql`select ${dialect.foldCase(dialect.literal("i\\'"))}`)).toEqual(["I\\'"])
  })

  it('folds case on a server without ICU', async () => {
    const { engine, cells } = await openDialect(await postgres.createUrl())
    const { foldCase } = dialectFor({ ...engine.server('default'), collations: [] })
    expect(await cells(sql`select ${foldCase(sql`${'Straße'}`)}`)).toEqual(['STRASSE'])
  })
})
