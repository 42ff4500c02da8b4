import type { Operation } from '../operation.js'
import { dialectFor } from './dialect-for.js'
import type { FoundTable } from './found-table.js'
import { readMysqlSchema } from './mysql/read-schema.js'
import { readPostgresSchema } from './postgres/read-schema.js'
import type { ServerInfo } from './server-info.js'
import { readSqliteSchema } from './sqlite/read-schema.js'
import { schemaRunner } from './table-syntax.js'

const readers = { sqlite: readSqliteSchema, postgres: readPostgresSchema, mysql: readMysqlSchema }

/** Reads a database's tables and views, Athanor's own included, in the order of their names. It asks the primary. */
export function* readSchema(bind: string, server: ServerInfo): Operation<FoundTable[]> {
  const tables = yield* readers[server.kind](schemaRunner(bind, dialectFor(server).compile), server)
  return tables.sort((one, other) => (one.name < other.name ? -1 : 1))
}
