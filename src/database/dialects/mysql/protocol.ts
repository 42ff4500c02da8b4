import type Mysql from 'mysql2'
import { control, preparedLimit } from '../../driver.js'
import type { ConnectionSettings } from '../../options.js'
import type { ServerProtocol } from '../../pooled-driver.js'
import type { DatabaseUrl } from '../database-url.js'
import { MysqlConnection } from './connection.js'
import { explainMysqlError } from './errors.js'

// The mode is replaced, not added to: ANSI_QUOTES or NO_BACKSLASH_ESCAPES would change what the SQL means.
const sqlMode =
  'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO'

const sessionSetUp = [
  control(`set names utf8mb4, session sql_mode = '${sqlMode}', time_zone = '+00:00', autocommit = 1`),
  control('set session transaction isolation level read committed'),
  // By default, texts that share their first 256 characters sort as equal. Longer keys need the larger buffer.
  // To MySQL, the greatest of a signed and an unsigned integer is a decimal, which the variable refuses.
  control(
    'set session max_sort_length = 16384, sort_buffer_size = greatest(@@sort_buffer_size, cast(2097152 as unsigned))',
  ),
]

const refusals = [
  'ER_ACCESS_DENIED_ERROR',
  'ER_ACCESS_DENIED_NO_PASSWORD_ERROR',
  'ER_DBACCESS_DENIED_ERROR',
  'ER_BAD_DB_ERROR',
  'ER_HOST_NOT_PRIVILEGED',
  // The two sides do not agree on TLS, or on how to send a password without it.
  'HANDSHAKE_NO_SSL_SUPPORT',
  'ER_SECURE_TRANSPORT_REQUIRED',
  'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED',
  // MySQL hides that a user is unknown by picking a way to log in at random, even one that is switched off.
  'ER_PLUGIN_IS_NOT_LOADED',
]

const collationsSql = `select collation_name from information_schema.collations
  where collation_name in ('utf8mb4_nopad_bin', 'utf8mb4_0900_bin')`

/** How to speak to MySQL and MariaDB through the `mysql2` package. */
export function mysqlProtocol(mysql: typeof Mysql, url: DatabaseUrl, settings: ConnectionSettings): ServerProtocol {
  const protocol: ServerProtocol = {
    explain: explainMysqlError,
    refusals,
    async connect() {
      const client = mysql.createConnection({
        uri: url.target,
        charset: 'utf8mb4',
        timezone: 'Z',
        flags: ['FOUND_ROWS', '-LOCAL_FILES'],
        supportBigNumbers: true,
        bigNumberStrings: true,
        dateStrings: true,
        jsonStrings: true,
        trace: false,
        connectTimeout: settings.connectTimeout,
        maxPreparedStatements: preparedLimit,
      })
      const connection = new MysqlConnection(client, settings.preparedStatements, protocol.connect)
      try {
        for (const statement of sessionSetUp) await connection.execute(statement, [])
      } catch (error) {
        void connection.close()
        throw error
      }
      return connection
    },
    async inspect(connection) {
      const column = async (sql: string) =>
        (await connection.execute(control(sql), [])).rows.map(([cell]) => String(cell))
      const [version = ''] = await column('select version()')
      return { kind: 'mysql', version, mariadb: /mariadb/i.test(version), collations: await column(collationsSql) }
    },
  }
  return protocol
}
