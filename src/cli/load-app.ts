import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Command } from 'commander'
import { insideKey, insideOf } from '../app/app-inside.js'
import type { App } from '../app/create-app.js'
import { codeOf } from '../database/driver-failures.js'
import { ConfigError } from '../errors/index.js'
import { importSource } from '../migrations/import-source.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'

const usualFiles = ['app', 'src/app'].flatMap((name) => ['ts', 'mts', 'js', 'mjs'].map((ending) => `${name}.${ending}`))

const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false

/** The app's file: the one that `--app` names, or else the first of the usual ones. */
export function appFile(command: Command): string {
  const { app: given } = command.optsWithGlobals<{ app?: string }>()
  const found = (given === undefined ? usualFiles : [given]).find(isFile)
  if (found) return found
  throw new ConfigError(
    'app_not_found',
    given === undefined
      ? `There is no app.ts or src/app.ts in ${process.cwd()}. Name the app's file with --app, or make a project: athanor init DIR`
      : `There is no file ${given}, which --app names.`,
  )
}

function isUnreadable(error: unknown): error is Error {
  const unresolved = ['ERR_MODULE_NOT_FOUND', 'ERR_UNKNOWN_FILE_EXTENSION'].includes(codeOf(error) ?? '')
  return (
    error instanceof Error &&
    (unresolved ||
      error.name === 'TransformError' ||
      /^Transform failed|does not provide an export/.test(error.message))
  )
}

/** Imports the app, and does not start it. */
export async function loadApp(command: Command): Promise<App> {
  const file = appFile(command)
  const { default: app } = await importSource(resolve(file)).catch((error) => {
    throw isUnreadable(error)
      ? new ConfigError('app_not_loaded', `${file} could not be loaded. ${error.message}`)
      : error
  })
  if (typeof app === 'object' && app !== null && insideKey in app) return app as App
  const ofAnotherCopy = [app, Object(app).default].some((value) => 'fastify' in Object(value) && 'db' in value)
  throw new ConfigError(
    'app_not_exported',
    ofAnotherCopy
      ? `${file} uses another copy of athanor than this command. Run the project's own with npx, and set "type": "module" in its package.json.`
      : `${file} does not export an app. End it with: export default createApp({ … })`,
  )
}

/** Opens the app's databases for `work`. No hook, provider, migration check or worker of the app is started. */
export async function withDatabase<T>(
  command: Command,
  work: (db: Database, app: App) => Promise<T>,
  { needsKeys = true } = {},
): Promise<T> {
  const app = await loadApp(command)
  try {
    const internals = internalsOf(app.db)
    await (needsKeys ? internals : internals.engine).open()
    return await work(app.db, app)
  } finally {
    await app.db.close()
    await insideOf(app).parts.logger.close()
  }
}
