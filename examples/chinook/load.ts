import { readFile } from 'node:fs/promises'
import { type AnyModel, AthanorError, type Database } from 'athanor'
import { z } from 'zod'
import { models } from './models.js'

const Tables = z.record(z.string(), z.array(z.record(z.string(), z.unknown())))

/** The file calls an album's key `AlbumId` and its title `Title`. The models call them `id` and `title`. */
function fieldFor(table: string, column: string): string {
  return column === `${table}Id` ? 'id' : column.charAt(0).toLowerCase() + column.slice(1)
}

async function readTables(file: string): Promise<z.infer<typeof Tables>> {
  const bytes = await readFile(file)
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8'
  const { data, error } = Tables.safeParse(JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes)))
  if (error) throw new Error(`Expected an object with a list of rows for each table.\n${z.prettifyError(error)}`)
  return data
}

/** Loads ChinookData.json, all or nothing, and gives the number of rows. A database that has data is left as it is. */
export async function loadChinook(db: Database, file: string): Promise<number> {
  const tables = await readTables(file)
  return db.transaction(async () => {
    const repositories = models.map((model: AnyModel) => ({ name: model.name, repository: db.repository(model) }))
    for (const { repository } of repositories) if (await repository.exists({})) return 0
    let count = 0
    for (const { name, repository } of repositories) {
      const rows = tables[name]?.map((row) =>
        Object.fromEntries(Object.entries(row).map(([column, value]) => [fieldFor(name, column), value])),
      )
      if (!rows) throw new Error(`It has no table "${name}".`)
      await repository.addMany(rows).catch((error) => {
        throw error instanceof AthanorError ? new Error(`In the table "${name}": ${error.message}`) : error
      })
      count += rows.length
    }
    return count
  })
}
