import { randomBytes } from 'node:crypto'
import { ConfigError } from '../../errors/usage-errors.js'
import { control } from '../driver.js'
import { type ConnectionOptions, type ConnectionSettings, defaultBind, settingsByBind } from '../options.js'
import { parseUrls } from './database-url.js'
import { openDriver } from './open-driver.js'

/** How a test keeps its writes from every other. */
export type Isolation = 'database' | 'schema' | 'rollback'

/** An empty database that is there until it is dropped. */
export interface ScratchDatabase {
  readonly url: string
  drop(): Promise<void>
}

// The URL class refuses the URL of a Unix socket, which may have a user and no host.
const parts = /^(\w+:\/\/[^/?]*)([^?]*)\??(.*)$/s

function inSchema(parameters: string, name: string) {
  const query = new URLSearchParams(parameters)
  // Without "public", so that a table which the test lacks is never found among the real ones.
  query.set('options', `${query.get('options') ?? ''} -c search_path=${name}`.trim())
  return query.toString().replaceAll('+', '%20')
}

/** Makes a database or a schema with a random name, on the server of a URL. SQLite's is in memory, even for a rollback. */
export async function createScratch(options: ConnectionOptions, unit: Isolation): Promise<ScratchDatabase> {
  const settings = settingsByBind(options).get(defaultBind) as ConnectionSettings
  const { primary } = parseUrls(defaultBind, settings)
  if (primary.kind === 'sqlite') return { url: 'sqlite::memory:', drop: async () => undefined }
  if (unit === 'rollback') return { url: options.url, drop: async () => undefined }

  async function run(sql: string) {
    const driver = await openDriver(primary, settings)
    try {
      await driver.execute(control(sql), [], false)
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : cause
      const message = `${primary.label} refused "${sql}" (${reason}). Grant the right, or isolate the test another way.`
      throw new ConfigError('cannot_isolate', message, { cause })
    } finally {
      await driver.close(false)
    }
  }

  const name = `athanor_test_${randomBytes(8).toString('hex')}`
  const [, server, path, parameters = ''] = parts.exec(primary.target) ?? []
  const isPostgres = primary.kind === 'postgres'
  if (isPostgres && unit === 'schema') {
    await run(`create schema ${name}`)
    return { url: `${server}${path}?${inSchema(parameters, name)}`, drop: () => run(`drop schema ${name} cascade`) }
  }
  await run(`create database ${name}`)
  return {
    url: `${server}/${name}${parameters && `?${parameters}`}`,
    drop: () => run(`drop database ${name}${isPostgres ? ' with (force)' : ''}`),
  }
}
