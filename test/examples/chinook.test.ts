import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeEach, describe, expect, it } from 'vitest'
import { databases, rawQuery, sqlite, temporaryFolder } from '../support/databases.js'
import { checkedClient } from '../support/openapi-contract.js'
import { launch } from '../support/process.js'

const file = process.env.TEST_CHINOOK_FILE ?? ''
const main = 'examples/chinook/main.ts'

beforeEach(({ skip }) => skip(!file, 'TEST_CHINOOK_FILE is not set'))

describe.each(databases)('Chinook on $name', ({ required, createUrl }) => {
  required()
  let starting: ReturnType<typeof checkedClient> | undefined
  async function call(method: string, path: string, json?: unknown) {
    starting ??= createUrl()
      .then((DATABASE_URL) => launch(main, { args: [file], env: { DATABASE_URL } }).address())
      .then(checkedClient)
    return (await (await starting)(method, path, json)).body
  }
  const get = (path: string) => call('GET', path)

  it.each([
    ['/artists', 275],
    ['/albums', 347],
    ['/tracks', 3503],
    ['/playlist-tracks', 8715],
    ['/genres', 25],
    ['/media-types', 5],
    ['/employees', 8],
    ['/customers', 59],
    ['/invoices', 412],
    ['/invoice-lines', 2240],
    ['/playlists', 18],
    ['/albums?artistId=90', 21],
    ['/tracks?genreId=1', 1297],
    ['/playlist-tracks?playlistId=1', 3290],
    ['/employees?reportsTo=2', 3],
  ])('counts %s as %i', async (path, total) => {
    expect(await get(path)).toMatchObject({ total })
  })

  it('includes relations of every kind', async () => {
    const maiden = await get('/artists/90?include=albums')
    expect([maiden.name, maiden.albums.length]).toEqual(['Iron Maiden', 21])
    expect((await get('/playlists/1?include=tracks')).tracks).toHaveLength(3290)
    const employee = await get('/employees/2?include=manager,reports')
    expect([employee.manager.id, employee.reports.length]).toEqual([1, 3])
  })

  it('gives invoice totals that add up exactly', async () => {
    const { items } = await get('/invoices?pageSize=1000')
    const cents = items.map(({ total }: { total: string }) => Number(total.replace('.', '')))
    expect(cents.reduce((sum: number, each: number) => sum + each)).toBe(232_860)
  })

  it('gives a row that is added after the load a fresh key', async () => {
    expect(await call('POST', '/artists', { name: 'New' })).toEqual({ id: 276, name: 'New' })
  })
})

describe('a Chinook file that is wrong', () => {
  it('is refused with the place of the fault, and nothing is stored', async () => {
    const data = JSON.parse(readFileSync(file, 'utf8'))
    data.Invoice[3].Total = 'much'
    const broken = join(temporaryFolder(), 'broken.json')
    writeFileSync(broken, JSON.stringify(data))
    const url = await sqlite.createUrl()
    const { exited, output } = launch(main, { args: [broken], env: { DATABASE_URL: url } })
    expect(await exited).toBe(1)
    expect(output.stderr).toContain('In the table "Invoice": 3.total: Expected a decimal number')
    expect(await rawQuery(url, 'select count(*) as n from artist')).toEqual([{ n: 0 }])
  })
})
