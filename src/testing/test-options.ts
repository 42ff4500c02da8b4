import { randomBytes } from 'node:crypto'
import { spelledOut } from '../app/app-database.js'
import { migrationsFolder } from '../app/app-migrations.js'
import type { AppOptions } from '../app/app-options.js'
import type { Isolation } from '../database/dialects/scratch-database.js'

/** What a test client takes, beyond the options of `createApp`. */
export interface TestOptions {
  /** Keeps the client apart on the server that `database` names. Without it, that database is used as it is. */
  readonly isolate?: Isolation | undefined
  /** Makes a request reject with the error that the app would answer with a 5xx. */
  readonly rethrow?: boolean | undefined
}

export const memory = 'sqlite::memory:'

/** The settings that belong to where an app is deployed, and never pass to its copy. */
const deployment = [
  'DATABASE_URL',
  'DATABASE_REPLICAS',
  'REDIS_URL',
  'QUEUE_URL',
  'REDIS_PREFIX',
  'QUEUE_PREFIX',
  'MIGRATIONS_APPLY',
]
const secret = 'a secret for tests that guards nothing'

const listOf = <T>(given: T | readonly T[] | undefined): T[] => [given ?? []].flat() as T[]

/** An app's options, less all that names a server or a file. */
function withoutAddresses({ env, envFile, database, overrides = {}, ...rest }: AppOptions): AppOptions {
  const { url, replicas, binds = {}, ...tuning } = spelledOut(database)
  return {
    ...rest,
    database: { ...tuning, binds: Object.fromEntries(Object.keys(binds).map((name) => [name, memory])) },
    overrides: Object.fromEntries(Object.entries(overrides).filter(([name]) => !deployment.includes(name))),
  }
}

/** A test's tables come from migrations where the app or the test names some, and otherwise from the models. */
function tablesOf(
  ofApp: AppOptions,
  { migrations, createAll }: AppOptions,
): Pick<AppOptions, 'migrations' | 'createAll'> {
  const chosen = migrations ?? (createAll ? false : (migrationsFolder(ofApp) ?? false))
  return { migrations: chosen, createAll: createAll ?? chosen === false }
}

/** The options of an app's copy for a test. Whatever the copy connects to, the test has named. */
export function optionsForTest(ofApp: AppOptions, ofTest: AppOptions): AppOptions {
  const base = withoutAddresses(ofApp)
  const given = Object.fromEntries(Object.entries(ofTest).filter(([, value]) => value !== undefined))
  const [own, other] = [spelledOut(base.database), spelledOut(ofTest.database)]
  const { DATABASE_URL, ...overrides } = { ...base.overrides, ...ofTest.overrides }
  const url = DATABASE_URL ?? other.url ?? memory
  const usual = ofTest.envFile ? {} : { SESSION_SECRET: secret, JWT_SECRET: secret }
  const tables = tablesOf(base, ofTest)
  const prefix = `athanor_test_${randomBytes(8).toString('hex')}`
  return {
    ...base,
    envFile: false,
    ...given,
    env: { ...usual, ...ofTest.env },
    overrides: {
      STARTUP_TIMEOUT: 0,
      MIGRATIONS_APPLY: true,
      REDIS_PREFIX: `${prefix}:`,
      QUEUE_PREFIX: prefix,
      ...overrides,
      JOBS_WORKER: ofTest.overrides?.JOBS_WORKER ?? false,
    },
    database: { ...own, replicas: [], ...other, url, binds: { ...own.binds, ...other.binds } },
    log: { ...base.log, ...ofTest.log },
    providers: [...listOf(base.providers), ...listOf(ofTest.providers)],
    ...tables,
  }
}

/** Adds what a client listens with. */
export function withListeners(
  options: AppOptions,
  heard: {
    readonly line: (text: string) => unknown
    readonly query: NonNullable<ReturnType<typeof spelledOut>['onQuery']>
    readonly error: Extract<AppOptions['onError'], (...args: never[]) => unknown>
  },
): AppOptions {
  const database = spelledOut(options.database)
  return {
    ...options,
    log: { ...options.log, destination: { write: heard.line } },
    overrides: { ...options.overrides, LOG_FORMAT: 'json' },
    onError: [heard.error, ...listOf(options.onError)],
    database: {
      ...database,
      onQuery(event) {
        heard.query(event)
        database.onQuery?.(event)
      },
    },
  }
}
