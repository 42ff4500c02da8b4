import { copyFileSync, readFileSync } from 'node:fs'
import { rawQuery, type TestDatabase } from '../support/databases.js'

/** The URL of a new copy of the database that is kept in a folder. */
export async function restore(folder: URL, { kind, createUrl }: TestDatabase) {
  const url = await createUrl()
  if (kind === 'sqlite') copyFileSync(new URL('database.sqlite', folder), url.slice('sqlite:'.length))
  else {
    const server = new URL(url)
    if (kind === 'mysql') server.searchParams.set('multipleStatements', 'true')
    await rawQuery(server.href, readFileSync(new URL(`${kind}.sql`, folder), 'utf8'))
  }
  return url
}
