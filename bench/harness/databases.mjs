import { randomBytes } from 'node:crypto'
import Sqlite from 'better-sqlite3'
import pg from 'pg'
import { BenchError } from './bench-error.mjs'
import { defer } from './clean-up.mjs'
import { scratchFile } from './scratch.mjs'

export const databaseTitles = { postgres: 'PostgreSQL', sqlite: 'SQLite' }

/** The server on which the benchmark makes its databases. */
export function postgresUrl() {
  if (process.env.TEST_POSTGRES_URL) return process.env.TEST_POSTGRES_URL
  throw new BenchError(
    'Set TEST_POSTGRES_URL to a server where databases may be made, such as postgres://postgres@127.0.0.1/postgres, ' +
      'or give --database sqlite.',
  )
}

/** Runs statements on a connection of their own, and gives the rows of the last. */
export async function runOnPostgres(url, ...statements) {
  const client = new pg.Client(url)
  await client.connect().catch((error) => {
    throw new BenchError(`Cannot connect to the server of TEST_POSTGRES_URL: ${error.message || error.code}`)
  })
  // The running statement rejects with the same error.
  client.on('error', () => {})
  try {
    let result
    for (const statement of statements) result = await client.query(statement)
    return result.rows
  } finally {
    await client.end()
  }
}

async function createPostgres() {
  const name = `athanor_bench_${randomBytes(6).toString('hex')}`
  const drop = () => runOnPostgres(postgresUrl(), `drop database if exists ${name} with (force)`)
  const created = runOnPostgres(postgresUrl(), `create database ${name}`)
  // Deferred before it exists, so that Ctrl-C during its creation drops it too.
  defer(() => created.then(drop, () => {}))
  await created
  const url = Object.assign(new URL(postgresUrl()), { pathname: name }).href
  return { kind: 'postgres', url, run: (...statements) => runOnPostgres(url, ...statements) }
}

function createSqlite() {
  const file = scratchFile('bench.db')
  async function run(...statements) {
    const handle = new Sqlite(file)
    try {
      for (const statement of statements) handle.exec(statement)
    } finally {
      handle.close()
    }
  }
  return { kind: 'sqlite', url: `sqlite:${file}`, run }
}

/** An empty database, as `{ kind, url, run(...statements) }`. It is dropped when the suite ends. */
export async function createDatabase(kind) {
  return kind === 'postgres' ? createPostgres() : createSqlite()
}
