import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type AnyModel, type ConnectOptions, connect, connectSync, type Database } from 'athanor'
import { beforeEach } from 'vitest'
import { atEnd } from './clean-up.js'

export type Kind = 'sqlite' | 'postgres' | 'mysql'

export interface TestDatabase {
  name: string
  kind: Kind
  /** Call first inside `describe.each(databases)`: it reports the block as skipped where the server is not configured. */
  required(): void
  /** The URL of a new, empty database, which is dropped when the test file ends. */
  createUrl(): Promise<string>
  /** Connects to a new database or schema, and creates the models' tables. It is closed when the test file ends. */
  open<const Models extends readonly AnyModel[]>(
    models: Models,
    options?: Partial<Omit<ConnectOptions, 'models'>>,
  ): Promise<Database<Models[number]>>
}

export { atEnd }

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'athanor-'))
  atEnd(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Runs SQL on a server through the bare driver, and gives its rows. */
export async function rawQuery(url: string, sql: string): Promise<Record<string, unknown>[]> {
  if (url.startsWith('sqlite:')) {
    const connection = new (await import('better-sqlite3')).default(url.slice('sqlite:'.length))
    try {
      const statement = connection.prepare(sql)
      if (statement.reader) return statement.all() as Record<string, unknown>[]
      statement.run()
      return []
    } finally {
      connection.close()
    }
  }
  if (url.startsWith('mysql:')) {
    const connection = await (await import('mysql2/promise')).createConnection(url)
    return connection
      .query(sql)
      .then(([rows]) => rows as Record<string, unknown>[])
      .finally(() => connection.end())
  }
  const client = new (await import('pg')).Client(url)
  await client.connect()
  return client
    .query(sql)
    .then(({ rows }) => rows)
    .finally(() => client.end())
}

/** Whether a URL leads to MySQL, and not to MariaDB or any other database. */
export async function isMysqlItself(url: string) {
  if (!url.startsWith('mysql:')) return false
  return (await rawQuery(url, "select 1 from dual where version() not like '%MariaDB%'")).length > 0
}

async function createOnServer(serverUrl: string, dropSuffix = '') {
  const name = `athanor_test_${randomBytes(6).toString('hex')}`
  await rawQuery(serverUrl, `create database ${name}`)
  atEnd(() => rawQuery(serverUrl, `drop database if exists ${name} ${dropSuffix}`))
  const url = new URL(serverUrl)
  url.pathname = `/${name}`
  return url.href
}

let sharedPostgres: Promise<string> | undefined

/** A schema of its own in one database for the whole file: PostgreSQL copies hundreds of files for each database. */
async function createSchemaUrl() {
  sharedPostgres ??= postgres.createUrl().finally(() => atEnd(() => (sharedPostgres = undefined)))
  const url = new URL(await sharedPostgres)
  const name = `test_${randomBytes(6).toString('hex')}`
  await rawQuery(url.href, `create schema ${name}`)
  url.searchParams.set('options', `-c search_path=${name}`)
  return url.href
}

function define(name: string, kind: Kind, variable: string | null, create: (url: string) => Promise<string>) {
  const createUrl = async () => {
    if (variable && !process.env[variable]) throw new Error(`${variable} is not set. Call required() in this block.`)
    return create(process.env[variable ?? ''] ?? '')
  }
  const database: TestDatabase = {
    name,
    kind,
    createUrl,
    required: () => beforeEach(({ skip }) => skip(!!variable && !process.env[variable], `${variable} is not set`)),
    async open(models, options) {
      const url = options?.url ?? (await (kind === 'postgres' ? createSchemaUrl() : createUrl()))
      const db = await connect({ ...options, url, models })
      atEnd(() => db.close())
      await db.createAll()
      return db
    },
  }
  return database
}

export const sqlite = define('SQLite', 'sqlite', null, async () => `sqlite:${join(temporaryFolder(), 'test.db')}`)
export const postgres = define('PostgreSQL', 'postgres', 'TEST_POSTGRES_URL', (url) =>
  createOnServer(url, 'with (force)'),
)
export const mysql = define('MySQL', 'mysql', 'TEST_MYSQL_URL', createOnServer)

/** Use as `describe.each(databases)('… on $name', ({ required, open }) => { required(); it(…) })`. */
export const databases = [sqlite, postgres, mysql]

/**
 * SQLite through `connectSync`. Its calls give values where the others give promises, so a test that awaits each call,
 * and catches errors with `await expect(async () => …).rejects`, runs on both.
 */
export const sqliteSync: TestDatabase = {
  ...sqlite,
  name: 'SQLite (sync)',
  async open(models, options) {
    const db = connectSync({ url: options?.url ?? (await sqlite.createUrl()), ...options, models })
    atEnd(() => db.close())
    db.createAll()
    return db as never
  },
}

/** Everything that the repository's conformance suite runs on. */
export const executors = [sqlite, sqliteSync, postgres, mysql]
