import { setTimeout as sleep } from 'node:timers/promises'
import { parseUrls } from '../database/dialects/database-url.js'
import { type Access, execute } from '../database/operation.js'
import { defaultBind, settingsByBind } from '../database/options.js'
import { ConfigError, UnavailableError } from '../errors/index.js'
import type { AnyModel } from '../model/index.js'
import { isPlainObject } from '../model/values/json.js'
import type { ConnectOptions } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { late, within } from '../time-limit.js'
import type { AppParts } from './app-parts.js'
import { type OptionVariables, optionsFrom, settingsFrom } from './option-variables.js'
import type { AppSettings, OwnOverrides } from './settings-table.js'

/** A URL, or the options of `connect`. */
export type DatabaseOptions = string | Partial<Omit<ConnectOptions, 'models'>>

const variables = {
  url: 'DATABASE_URL',
  replicas: 'DATABASE_REPLICAS',
  poolSize: 'DATABASE_POOL_SIZE',
  acquireTimeout: 'DATABASE_ACQUIRE_TIMEOUT',
  connectTimeout: 'DATABASE_CONNECT_TIMEOUT',
  preparedStatements: 'DATABASE_PREPARED_STATEMENTS',
} as const satisfies OptionVariables<ConnectOptions>

const noticeInterval = 5000

// The drivers give these refusals no code: no password where one is wanted, and TLS that the two sides disagree on.
const incurable = /\(SASL:|does not support (?:SSL|secure)|\(.*certificate/

/** The option `database` in its long form. */
export function spelledOut(options: DatabaseOptions = {}): Exclude<DatabaseOptions, string> {
  if (typeof options === 'string') return { url: options }
  // A URL object has no options in it, so the app would run on the default file without a word.
  if (isPlainObject(options as unknown)) return options
  throw new ConfigError('invalid_option', 'The option "database" takes a URL as text, or an object of options.')
}

/** The settings that the option `database` gives. */
export function settingsOfDatabase(options: DatabaseOptions | undefined): OwnOverrides {
  return settingsFrom(spelledOut(options), variables)
}

export function connectOptions(
  options: DatabaseOptions | undefined,
  settings: AppSettings,
  models: readonly AnyModel[],
): ConnectOptions {
  return { ...spelledOut(options), ...optionsFrom(settings, variables), models }
}

async function waitForDatabase({ db, life, logger, settings }: AppParts, labels: string) {
  const limit = settings.STARTUP_TIMEOUT
  const began = performance.now()
  let reason = `No answer has come from ${labels}.`
  let noticeDue = began
  let attempt: Promise<void> | undefined
  for (let pause = 100; ; pause = Math.min(pause * 2, 1000)) {
    try {
      attempt ??= internalsOf(db).open()
      // An attempt that hangs is left running, and looked at again, so that the limit and a signal are still heeded.
      if ((await (limit === 0 ? attempt : within(2000, attempt))) !== late) return
    } catch (error) {
      if (limit === 0 || !(error instanceof UnavailableError) || incurable.test(error.message)) throw error
      attempt = undefined
      reason = error.message
    }
    const left = began + limit - performance.now()
    if (left <= 0) {
      const message = `Gave up waiting for the database after ${limit} ms (STARTUP_TIMEOUT). ${reason}`
      throw new UnavailableError('database_unreachable', message)
    }
    if (performance.now() >= noticeDue) {
      logger.write('warn', `Waiting up to ${Math.ceil(left / 1000)} s for the database. ${reason}`)
      noticeDue = performance.now() + noticeInterval
    }
    if (!attempt) await sleep(Math.min(pause, left))
    life.requireOpen()
  }
}

/** Opens the databases at start-up, closes them at shutdown, and gives each a health check. */
export function manageDatabase(parts: AppParts, options: ConnectOptions, createAll = false): void {
  const { db, life, health } = parts
  const { engine } = internalsOf(db)
  const labels: string[] = []
  for (const [bind, settings] of settingsByBind(options)) {
    const { primary, replicas } = parseUrls(bind, settings)
    labels.push(...[primary, ...replicas].map(({ label }) => label))
    // Reads take the replicas in turn, and only a lock is then sure to reach the primary.
    const probes: Access[] = replicas.length > 0 ? ['lock', ...replicas.map(() => 'read' as const)] : ['read']
    health.add(bind === defaultBind ? 'database' : `database.${bind}`, () =>
      Promise.all(probes.map((access) => engine.run(execute(bind, { sql: 'select 1', access, reusable: true }, [])))),
    )
  }

  let open = false
  life.add({
    name: 'the database',
    async start() {
      await waitForDatabase(parts, labels.join(' or '))
      open = true
      if (createAll) await db.createAll()
    },
    // Closing waits for an attempt to connect, which may be the very thing that hangs.
    stop: () => (open ? db.close() : void db.close()),
  })
}
