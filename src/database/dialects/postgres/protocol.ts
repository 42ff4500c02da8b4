import type Pg from 'pg'
import type { ConnectionSettings } from '../../options.js'
import type { ServerProtocol } from '../../pooled-driver.js'
import type { DatabaseUrl } from '../database-url.js'
import { cancelStatement } from './cancel.js'
import { type PoolState, PostgresConnection } from './connection.js'
import { explainPostgresError } from './errors.js'
import { isBehindPooler } from './pooler.js'

// PgBouncer refuses these as start-up options, but follows a SET of the first two from one session to the next.
// The others are PostgreSQL's defaults, which a database may have changed.
const sessionSetUp = "set timezone = 'UTC'; set datestyle = 'ISO'; set bytea_output = 'hex'; set extra_float_digits = 1"

const about = `select current_setting('server_version'),
  (select collname from pg_collation where collname = 'und-x-icu' and getdatabaseencoding() <> 'SQL_ASCII' limit 1)`

/** How to speak to PostgreSQL through the `pg` package. */
export function postgresProtocol(pg: typeof Pg, url: DatabaseUrl, settings: ConnectionSettings): ServerProtocol {
  // pg exports `utils` for custom queries, but its published types leave it out.
  const { utils } = pg as unknown as { utils: { prepareValue: PoolState['toParameter'] } }
  const state: PoolState = {
    prepares: settings.preparedStatements,
    toParameter: utils.prepareValue,
    cancel: (client) => cancelStatement(pg, client, settings.connectTimeout),
    schemaVersion: 0,
  }
  return {
    explain: explainPostgresError,
    refusals: ['28000', '28P01', '3D000'],
    async connect() {
      const client = new pg.Client({
        connectionString: url.target,
        connectionTimeoutMillis: settings.connectTimeout,
        keepAlive: true,
        keepAliveInitialDelayMillis: 10_000,
      })
      const connection = new PostgresConnection(client, state)
      try {
        await client.connect()
        await client.query(sessionSetUp)
        connection.direct = !(await isBehindPooler(client))
      } catch (error) {
        void connection.close()
        throw error
      }
      return connection
    },
    async inspect(connection) {
      const [version, icu] =
        (await connection.execute({ sql: about, access: 'read', reusable: false }, [])).rows[0] ?? []
      return { kind: 'postgres', version: String(version), mariadb: false, collations: icu ? [String(icu)] : [] }
    },
  }
}
