import { ConfigError } from '../../errors/usage-errors.js'
import type { Driver } from '../driver.js'
import { codeOf } from '../driver-failures.js'
import type { ConnectionSettings } from '../options.js'
import { PooledDriver } from '../pooled-driver.js'
import type { DatabaseUrl } from './database-url.js'
import { mysqlProtocol } from './mysql/protocol.js'
import { postgresProtocol } from './postgres/protocol.js'
import { SqliteDriver } from './sqlite/driver.js'

async function loadPeer<T>(name: string, url: DatabaseUrl, loading: Promise<{ default: T }>): Promise<T> {
  try {
    return (await loading).default
  } catch (cause) {
    if (codeOf(cause) !== 'ERR_MODULE_NOT_FOUND') throw cause
    const message = `${url.label} needs the package "${name}". Install it: npm install ${name}`
    throw new ConfigError('missing_driver', message, { cause })
  }
}

/** Opens a database whose URL is `synchronous`. */
export function openDriverSync(url: DatabaseUrl, settings: ConnectionSettings): Driver {
  return new SqliteDriver(url, settings)
}

/** Opens any database, and loads its library if that is an optional one. */
export async function openDriver(url: DatabaseUrl, settings: ConnectionSettings): Promise<Driver> {
  if (url.kind === 'sqlite') return openDriverSync(url, settings)
  const protocol =
    url.kind === 'postgres'
      ? postgresProtocol(await loadPeer('pg', url, import('pg')), url, settings)
      : mysqlProtocol(await loadPeer('mysql2', url, import('mysql2')), url, settings)
  return PooledDriver.open(protocol, url, settings)
}
