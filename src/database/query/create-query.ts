import {
  type DatabaseConnection,
  type DialectAdapter,
  type Driver,
  Kysely,
  type KyselyPlugin,
  type QueryCompiler,
} from 'kysely'
import { TransactionError } from '../../errors/database-errors.js'
import { QueryError } from '../../errors/usage-errors.js'
import type { Catalog } from '../../model/catalog.js'
import type { AnyModel } from '../../model/shape.js'
import { kyselyPartsFor } from '../dialects/kysely-parts.js'
import type { ServerInfo } from '../dialects/server-info.js'
import type { Engine } from '../engine.js'
import { EngineConnection, type Runner } from './engine-connection.js'
import { type ModelTable, modelTables } from './model-tables.js'
import type { Tables } from './tables.js'

function refuseTransaction(): never {
  throw new TransactionError(
    'raw_transaction',
    'db.query has no transactions or connections of its own. Use db.transaction(), which its statements join.',
  )
}

function refusal(message: string): () => never {
  return () => {
    throw new QueryError('unsupported_query', message)
  }
}

const refuseMigration = refusal("db.query cannot run Kysely's migrations, since it cannot hold their lock.")
const refuseRun = refusal('This Kysely only builds a query. Return the query, and do not execute it.')

const adapter: DialectAdapter = {
  supportsCreateIfNotExists: true,
  supportsTransactionalDdl: false,
  // A server without RETURNING then refuses the statement. Kysely would give a count where its types promise rows.
  supportsReturning: true,
  acquireMigrationLock: refuseMigration,
  releaseMigrationLock: refuseMigration,
}

/** Kysely's `connection()` promises one session for several statements, which only a transaction gives here. */
class SharedKysely<DB> extends Kysely<DB> {
  override connection(): never {
    return refuseTransaction()
  }
}

function kyselyOver<DB>(
  server: () => ServerInfo,
  compiler: QueryCompiler,
  connect: () => DatabaseConnection,
  plugins: KyselyPlugin[] = [],
): Kysely<DB> {
  const driver: Driver = {
    init: async () => {},
    acquireConnection: async () => connect(),
    releaseConnection: async () => {},
    beginTransaction: refuseTransaction,
    commitTransaction: refuseTransaction,
    rollbackTransaction: refuseTransaction,
    destroy: async () => refusal('db.query has no connections of its own to destroy. Use db.close().')(),
  }
  return new SharedKysely({
    plugins,
    dialect: {
      createDriver: () => driver,
      createQueryCompiler: () => compiler,
      createAdapter: () => adapter,
      createIntrospector: (db) => new (kyselyPartsFor(server()).Introspector)(db),
    },
  })
}

/** A Kysely whose statements join the caller's transaction. The engine need not be open until the first is compiled. */
export function createQuery<M extends AnyModel = AnyModel>(
  engine: Engine,
  catalog: Catalog,
  bind: string,
  plugins?: KyselyPlugin[],
): Kysely<Tables<M>> {
  let connection: EngineConnection | undefined
  const connect = () => {
    connection ??= new EngineConnection(engine, modelTables(catalog, bind), bind)
    return connection
  }
  const compiler: QueryCompiler = { compileQuery: (query, queryId) => connect().compileQuery(query, queryId) }
  return kyselyOver(() => engine.server(bind), compiler, connect, plugins)
}

/** A Kysely on an open database, for tables that no models describe. */
export function queryOver<DB>(runner: Runner, tables: ReadonlyMap<string, ModelTable>, bind: string): Kysely<DB> {
  const connection = new EngineConnection(runner, tables, bind)
  return kyselyOver(
    () => runner.server(bind),
    connection,
    () => connection,
  )
}

/** A Kysely that builds queries for `Dialect.fragment`, and runs none. */
export function builderFor(server: ServerInfo): Kysely<Tables<AnyModel>> {
  return kyselyOver(() => server, new (kyselyPartsFor(server).Compiler)(), refuseRun)
}
