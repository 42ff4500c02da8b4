import knex from 'knex'
import { applyPragmas, isSqlite, pool, sqliteFile } from '../connection.mjs'

const columnNames = { createdAt: 'created_at', updatedAt: 'updated_at', authorId: 'author_id' }
const fieldNames = Object.fromEntries(Object.entries(columnNames).map(([field, column]) => [column, field]))

function toFields(row) {
  const fields = {}
  for (const column in row) fields[fieldNames[column] ?? column] = row[column]
  return fields
}

async function postgres() {
  const { default: pg } = await import('pg')
  pg.types.setTypeParser(pg.types.builtins.DATE, (text) => text)
  const { connectionString, ...limits } = pool
  return { client: 'pg', connection: connectionString, pool: { min: 0, ...limits } }
}

const sqlite = () => ({
  client: 'better-sqlite3',
  connection: { filename: sqliteFile },
  useNullAsDefault: true,
  pool: { afterCreate: (handle, done) => done(null, applyPragmas(handle)) },
})

export const database = knex({
  ...(isSqlite ? sqlite() : await postgres()),
  wrapIdentifier: (name, quote) => quote(columnNames[name] ?? name),
  postProcessResponse: (result) => (Array.isArray(result) ? result.map(toFields) : result),
})
