import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { insideOf } from '../app/app-inside.js'
import { parseUrls } from '../database/dialects/database-url.js'
import { type EngineOptions, settingsByBind } from '../database/options.js'
import { ConfigError } from '../errors/index.js'
import { loadApp, withDatabase } from './load-app.js'

/** Opening a database that is a file would make it, and a mistyped name would leave an empty one behind. */
export function requireExisting(options: EngineOptions, explain: (path: string) => string): void {
  for (const [bind, settings] of settingsByBind(options)) {
    const { synchronous, target } = parseUrls(bind, settings).primary
    if (synchronous && target !== ':memory:' && !existsSync(target)) {
      throw new ConfigError('cannot_open_database', explain(target))
    }
  }
}

/** `withDatabase`, for a command that has no use for a new database. */
export const withExistingDatabase: typeof withDatabase = async (command, work, options) => {
  requireExisting(
    insideOf(await loadApp(command)).connection,
    (path) =>
      `There is no file ${resolve(path)}. Correct the database's URL, or make the file with: athanor db migrate`,
  )
  return withDatabase(command, work, options)
}
