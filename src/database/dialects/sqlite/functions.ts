import type { Database } from 'better-sqlite3'

/** Adds the functions that the dialect's SQL calls to a new connection. */
export function registerFunctions(_connection: Database): void {}
