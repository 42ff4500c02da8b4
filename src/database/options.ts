import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/usage-errors.js'
import { longestTimer } from '../settings/longest-timer.js'

/** How to reach one database. Times are in milliseconds. */
export interface ConnectionOptions {
  /** `sqlite:app.db`, `sqlite::memory:`, `postgres://…` or `mysql://…`. */
  readonly url: string
  /** URLs of read replicas. A request reads from one until it writes, and then stays on the primary. */
  readonly replicas?: readonly string[] | undefined
  /** The most connections held to each server. The default is 10. */
  readonly poolSize?: number | undefined
  /** How long to wait for a free connection, or for SQLite's writer. The default is 10,000. */
  readonly acquireTimeout?: number | undefined
  /** How long to wait for a server to accept a new connection. The default is 10,000. */
  readonly connectTimeout?: number | undefined
  /** How long an unused connection to a server stays open. The default is 30,000. */
  readonly idleTimeout?: number | undefined
  /** Set it to false behind a pooler that does not keep prepared statements, such as PgBouncer in transaction mode. */
  readonly preparedStatements?: boolean | undefined
  /** SQLite: how long to wait for another process that is writing to the file. The default is 5,000. */
  readonly busyTimeout?: number | undefined
  /** SQLite: `full`, the default, survives power loss. `normal` is faster, and may then lose the last commits. */
  readonly durability?: 'full' | 'normal' | undefined
}

/** One statement that ran. It never holds the statement's parameters. */
export interface QueryEvent {
  readonly sql: string
  /** The name of the database: `default`, or a key of `binds`. */
  readonly bind: string
  readonly ms: number
  readonly replica: boolean
  readonly inTransaction: boolean
  readonly failed: boolean
}

/** The main database, and any others beside it. */
export interface EngineOptions extends ConnectionOptions {
  /** Other databases, by the name that a model gives as its `bind`. They take no options from the main one. */
  readonly binds?: Readonly<Record<string, string | ConnectionOptions>> | undefined
  /** Called after each statement, save those that begin and end transactions and savepoints. */
  readonly onQuery?: ((event: QueryEvent) => void) | undefined
}

/** Checked options, with the defaults filled in. */
export type ConnectionSettings = { readonly [K in keyof ConnectionOptions]-?: NonNullable<ConnectionOptions[K]> }

export const defaultBind = 'default'

const optionNames: readonly string[] = [
  'url',
  'replicas',
  'poolSize',
  'acquireTimeout',
  'connectTimeout',
  'idleTimeout',
  'preparedStatements',
  'busyTimeout',
  'durability',
] satisfies (keyof ConnectionOptions)[]

function invalid(option: string, expected: string): ConfigError {
  return new ConfigError('invalid_option', `The database option "${option}" must be ${expected}.`)
}

function settle(options: ConnectionOptions, prefix: string): ConnectionSettings {
  const whole = (name: 'poolSize' | `${'acquire' | 'connect' | 'idle' | 'busy'}Timeout`, usual: number, least = 1) => {
    const value = options[name] ?? usual
    if (Number.isInteger(value) && value >= least && value <= longestTimer) return value
    throw invalid(prefix + name, `a whole number from ${least} to ${longestTimer}`)
  }
  const { url, replicas = [], preparedStatements = true, durability = 'full' } = options
  if (typeof url !== 'string') throw invalid(`${prefix}url`, 'a string, such as "sqlite:app.db"')
  if (!Array.isArray(replicas) || replicas.some((replica) => typeof replica !== 'string')) {
    throw invalid(`${prefix}replicas`, 'an array of URLs')
  }
  if (typeof preparedStatements !== 'boolean') throw invalid(`${prefix}preparedStatements`, 'true or false')
  if (durability !== 'full' && durability !== 'normal') throw invalid(`${prefix}durability`, '"full" or "normal"')
  return {
    url,
    replicas,
    preparedStatements,
    durability,
    poolSize: whole('poolSize', 10),
    acquireTimeout: whole('acquireTimeout', 10_000),
    connectTimeout: whole('connectTimeout', 10_000),
    idleTimeout: whole('idleTimeout', 30_000),
    busyTimeout: whole('busyTimeout', 5_000, 0),
  }
}

/** Checks the options, and gives the settings of each bind, the main one first. */
export function settingsByBind(options: EngineOptions): Map<string, ConnectionSettings> {
  const { binds = {}, onQuery } = options
  if (onQuery !== undefined && typeof onQuery !== 'function') throw invalid('onQuery', 'a function')
  if (typeof binds !== 'object' || binds === null || Array.isArray(binds)) {
    throw invalid('binds', 'an object of URLs by name')
  }
  const settings = new Map([[defaultBind, settle(options, '')]])
  for (const [name, given] of Object.entries(binds)) {
    if (name === defaultBind) throw invalid('binds', `without "${defaultBind}", which names the database at "url"`)
    const bind = typeof given === 'string' ? { url: given } : given
    if (typeof bind !== 'object' || bind === null) throw invalid(`binds.${name}`, 'a URL, or an object with a "url"')
    checkOptionNames(`The database "${name}"`, bind, optionNames)
    settings.set(name, settle(bind, `binds.${name}.`))
  }
  return settings
}
