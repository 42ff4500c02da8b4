import { existsSync, readdirSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError, MigrationError } from '../errors/index.js'
import { internalsOf } from '../repository/internals.js'
import type { AppOptions } from './app-options.js'
import type { AppParts } from './app-parts.js'
import type { OwnOverrides } from './settings-table.js'

type Folder = string | URL

/** A folder, or that with `apply` to run what is pending at start-up. With `false`, the app looks for none. */
export type MigrationOptions = Folder | { readonly folder?: Folder; readonly apply?: boolean } | false

type Options = Pick<AppOptions, 'migrations' | 'createAll' | 'models'>

/** Where migrations are, unless an app says otherwise. */
export const usualFolder = 'migrations'

function spelledOut({ migrations }: Options): { folder?: Folder; apply?: boolean } {
  if (migrations === undefined || migrations === false) return {}
  if (typeof migrations === 'string' || migrations instanceof URL) return { folder: migrations }
  if (typeof migrations === 'object' && migrations !== null) return migrations
  throw new ConfigError('invalid_option', 'The option "migrations" takes a folder, { folder, apply } or false.')
}

/** Checks the option `migrations`, and gives the settings that it holds. */
export function settingsOfMigrations(options: Options): OwnOverrides {
  const given = spelledOut(options)
  checkOptionNames('migrations', given, ['folder', 'apply'])
  const { folder = usualFolder } = given
  if (folder instanceof URL ? folder.protocol !== 'file:' : typeof folder !== 'string' || folder === '') {
    throw new ConfigError('invalid_option', 'The folder of "migrations" must be a path, or a file URL.')
  }
  if (options.migrations && options.createAll) {
    throw new ConfigError(
      'invalid_option',
      'An app takes "createAll" or "migrations", not both: a table that createAll made would be in the way of its migration. ' +
        'Remove createAll. To adopt the tables that it made, run: athanor db stamp',
    )
  }
  return { MIGRATIONS_APPLY: given.apply }
}

/** The folder of an app's migrations, where there is one. One of another tool's is not taken for it. */
export function migrationsFolder(options: Options): string | undefined {
  const { folder = usualFolder } = spelledOut(options)
  const path = folder instanceof URL ? fileURLToPath(folder) : resolve(folder)
  if (options.migrations) return path
  if (options.migrations === false || options.createAll || !options.models?.length || !existsSync(path))
    return undefined
  return statSync(path).isDirectory() && readdirSync(path).some((file) => /^\d{14}-.*\.m?[jt]s$/.test(file))
    ? path
    : undefined
}

async function requireMigrated({ db, life, logger, settings }: AppParts, folder: string): Promise<void> {
  const [{ migrate, migratorsOf }, { readMigrations }] = await Promise.all([
    import('../migrations/migrate.js'),
    import('../migrations/folder.js'),
  ])
  const files = await readMigrations(folder, internalsOf(db).engine.bindNames)
  if (settings.MIGRATIONS_APPLY) {
    const onRun = (name: string): void => logger.write('info', `Applied the migration ${name}.`)
    await migrate(db, { folder: files, onRun, onWait: () => life.requireOpen() })
  }
  for (const migrator of await migratorsOf(db, { folder: files })) {
    const standing = await migrator.standing()
    standing.requireUnedited()
    if (standing.pending.length > 0) {
      throw new MigrationError(
        'pending_migrations',
        `${standing.where} lacks ${standing.pending.map(({ name }) => name).join(', ')}. ` +
          'Run "athanor db migrate", or set MIGRATIONS_APPLY=true to have the app do so as it starts.',
      )
    }
    // In a rolling deploy, the old release must still be able to start once the new one has migrated.
    const ahead = standing.namesIn('unknown')
    if (ahead.length > 0)
      logger.write('warn', `${standing.where} is ahead of this code: it has had ${ahead.join(', ')}.`)
  }
}

/** Keeps an app from starting on a database that lacks one of its migrations. */
export function manageMigrations(parts: AppParts, options: Options): void {
  const folder = migrationsFolder(options)
  if (folder !== undefined) parts.life.add({ name: 'migrations', start: () => requireMigrated(parts, folder) })
}
