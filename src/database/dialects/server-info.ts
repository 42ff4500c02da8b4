/** What a database said of itself when it was opened. A dialect chooses its SQL by it. */
export interface ServerInfo {
  readonly kind: 'sqlite' | 'postgres' | 'mysql'
  /** The server's version, starting with its numbers, as in `15.4` or `10.11.6-MariaDB`. */
  readonly version: string
  readonly mariadb: boolean
  /** Which of `und-x-icu` (PostgreSQL), `utf8mb4_nopad_bin` and `utf8mb4_0900_bin` the server has. */
  readonly collations: readonly string[]
}
