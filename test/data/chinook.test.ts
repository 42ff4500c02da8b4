import { readFileSync } from 'node:fs'
import { type AnyModel, connect, type Database } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { models } from '../../examples/chinook/models.js'
import { load } from '../../src/data/load.js'
import { atEnd, databases, sqlite } from '../support/databases.js'
import { dumped, loadFiles, pulled } from './files.js'

const file = process.env.TEST_CHINOOK_FILE ?? ''
beforeEach(({ skip }) => skip(!file, 'TEST_CHINOOK_FILE is not set'))

const sorted = (rows: readonly object[]) => rows.map((row) => JSON.stringify(row)).sort()

async function rowsOf(db: Database, listed: readonly AnyModel[]) {
  const tables = listed.map(async (model) => [model.name, sorted(await db.repository(model).list())])
  return Object.fromEntries(await Promise.all(tables))
}

/** The file's rows as the models give them, worked out without the loader. */
function expectedRows() {
  const tables: Record<string, object[]> = JSON.parse(readFileSync(file, 'utf8'))
  const member = (table: string, [name, value]: [string, unknown]) => [
    name === `${table}Id` ? 'id' : name.replace(/./, (letter) => letter.toLowerCase()),
    /Date$/.test(name) ? `${value}.000Z` : /^(UnitPrice|Total)$/.test(name) ? Number(value).toFixed(2) : value,
  ]
  return Object.fromEntries(
    Object.entries(tables).map(([table, rows]) => [
      table,
      sorted(rows.map((row) => Object.fromEntries(Object.entries(row).map((entry) => member(table, entry))))),
    ]),
  )
}

let fromSqlite: Promise<string> | undefined
async function dumpOfSqlite() {
  const db = await sqlite.open(models)
  await load(db, [file])
  return dumped(db)
}

describe.each(databases)('Chinook moved from SQLite to $name', ({ required, open, createUrl }) => {
  required()

  it('has every row equal, and so do the models that are pulled from it', async () => {
    const url = await createUrl()
    const db = await open(models, { url })
    fromSqlite ??= dumpOfSqlite()
    await loadFiles(db, { 'chinook.jsonl': await fromSqlite })
    const expected = expectedRows()
    expect(await rowsOf(db, models)).toEqual(expected)

    const { module, unmapped } = await pulled(db)
    const again = await connect({ url, models: module.models })
    atEnd(() => again.close())
    expect(unmapped).toEqual([])
    expect(await rowsOf(again, module.models)).toEqual(expected)
    const playlist = await again
      .repository(module.Playlist as (typeof models)[9])
      .get(18 as never, { load: { tracks: true } } as never)
    expect(playlist).toMatchObject({ tracks: [{ id: 597 }] })
  })
})
