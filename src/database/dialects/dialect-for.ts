import type { Dialect } from './dialect.js'
import { mysqlDialect } from './mysql/dialect.js'
import { postgresDialect } from './postgres/dialect.js'
import type { ServerInfo } from './server-info.js'
import { sqliteDialect } from './sqlite/dialect.js'

/** The dialect that a server speaks. */
export function dialectFor(server: ServerInfo): Dialect {
  return { sqlite: sqliteDialect, postgres: postgresDialect, mysql: mysqlDialect }[server.kind](server)
}
