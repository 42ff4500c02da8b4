import { copyFileSync, readFileSync } from 'node:fs'
import { isMysqlItself, rawQuery, type TestDatabase } from '../support/databases.js'

/** MariaDB's dump, with the collation and the defaults of large objects as Athanor writes them on MySQL. */
function forMysql(dump: string) {
  return dump
    .replaceAll('utf8mb4_nopad_bin', 'utf8mb4_0900_bin')
    .replace(/(longtext NOT NULL DEFAULT) ('\w*')/g, '$1 ($2)')
}

/** The URL of a new copy of the database that is kept in a folder. */
export async function restore(folder: URL, { kind, createUrl }: TestDatabase) {
  const url = await createUrl()
  if (kind === 'sqlite') copyFileSync(new URL('database.sqlite', folder), url.slice('sqlite:'.length))
  else {
    const server = new URL(url)
    const dump = readFileSync(new URL(`${kind}.sql`, folder), 'utf8')
    if (kind === 'mysql') server.searchParams.set('multipleStatements', 'true')
    await rawQuery(server.href, (await isMysqlItself(url)) ? forMysql(dump) : dump)
  }
  return url
}
