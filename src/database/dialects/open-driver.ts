import { loadPeer } from '../../errors/load-peer.js'
import type { Driver } from '../driver.js'
import type { ConnectionSettings } from '../options.js'
import { PooledDriver } from '../pooled-driver.js'
import type { DatabaseUrl } from './database-url.js'
import { mysqlProtocol } from './mysql/protocol.js'
import { postgresProtocol } from './postgres/protocol.js'
import { SqliteDriver } from './sqlite/driver.js'

/** Opens a database whose URL is `synchronous`. */
export function openDriverSync(url: DatabaseUrl, settings: ConnectionSettings): Driver {
  return new SqliteDriver(url, settings)
}

/** Opens any database, and loads its library if that is an optional one. */
export async function openDriver(url: DatabaseUrl, settings: ConnectionSettings): Promise<Driver> {
  if (url.kind === 'sqlite') return openDriverSync(url, settings)
  const protocol =
    url.kind === 'postgres'
      ? postgresProtocol((await loadPeer('pg', url.label, import('pg'))).default, url, settings)
      : mysqlProtocol((await loadPeer('mysql2', url.label, import('mysql2'))).default, url, settings)
  return PooledDriver.open(protocol, url, settings)
}
