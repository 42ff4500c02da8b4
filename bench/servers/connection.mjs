import { input } from './input.mjs'

export const isSqlite = input.url.startsWith('sqlite:')
export const sqliteFile = input.url.slice('sqlite:'.length)

/** Options for `pg.Pool`. A server waits for its turn, and must not lose its connections meanwhile. */
export const pool = { connectionString: input.url, max: 10, idleTimeoutMillis: 3_600_000 }

/** Gives a better-sqlite3 handle the durability that Athanor has by default. */
export function applyPragmas(handle) {
  for (const pragma of ['journal_mode = wal', 'synchronous = full', 'foreign_keys = on']) handle.pragma(pragma)
  return handle
}
