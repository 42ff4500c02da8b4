import { relative, resolve } from 'node:path'
import { createInterface } from 'node:readline/promises'
import { type Command, Option } from 'commander'
import { insideOf } from '../app/app-inside.js'
import { migrationsFolder, usualFolder } from '../app/app-migrations.js'
import type { App } from '../app/create-app.js'
import { defaultBind } from '../database/options.js'
import { MigrationError } from '../errors/index.js'
import { readMigrations } from '../migrations/folder.js'
import { generateMigration, missingSteps } from '../migrations/generate.js'
import { type MigrateOptions, migrate, migrationStatus, rollback } from '../migrations/migrate.js'
import { stamp } from '../migrations/stamp.js'
import { describeStep } from '../migrations/steps.js'
import { internalsOf } from '../repository/internals.js'
import { withExistingDatabase } from './existing-database.js'
import { appFile, loadApp, withDatabase } from './load-app.js'
import { print, tell } from './print.js'
import { printTable } from './print-table.js'
import { subcommand, wholeNumber } from './subcommand.js'

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value]
const folderOf = (app: App): string => migrationsFolder(insideOf(app).options) ?? resolve(usualFolder)
const onlyBind = (): Option => new Option('--bind <name>', 'only this one of the databases (the main one is "default")')

async function confirm(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  const stopped = new AbortController()
  terminal.once('close', () => stopped.abort())
  try {
    for (;;) {
      const answer = (await terminal.question(`${question} [y/n] `, stopped)).trim()
      if (/^(?:y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer)
    }
  } catch (cause) {
    throw new MigrationError('cancelled', 'No migration was written.', { cause })
  } finally {
    terminal.close()
  }
}

function runOptions(app: App, flags: { bind?: string; sql?: boolean }, verb: string): MigrateOptions {
  let hasWaited = false
  return {
    ...flags,
    folder: folderOf(app),
    onRun: (name) => print(`${verb} ${name}`),
    onSql: flags.sql ? print : undefined,
    onWait() {
      if (!hasWaited) tell('Waiting for another process, which is migrating or writing.')
      hasWaited = true
    },
  }
}

function addGenerate(db: Command): void {
  subcommand(db, 'generate <name>', 'Writes a migration for what has changed in the models. It needs no database.', [
    'athanor db generate add-isbn',
    'athanor db generate rename-title --rename book.title=name',
    'athanor db generate add-language --fill book.language=en',
  ])
    .option(
      '--rename <old=new>',
      'a table (book=volume), column (book.title=name) or class (staff.type:boss=manager) has a new name',
      collect,
    )
    .option('--fill <table.column=value>', 'what the rows that exist get in a column that becomes required', collect)
    .option(
      '--fill-later <table.column>',
      'the table is empty, or you will write the step that fills or converts it',
      collect,
    )
    .option('--allow-data-loss', 'let it drop tables and columns, and narrow types')
    .option('--empty [bind]', 'write a migration with no steps, for your own')
    .action(async (name: string, flags, command: Command) => {
      const app = await loadApp(command)
      const paths = await generateMigration(app.db, {
        ...flags,
        name,
        folder: folderOf(app),
        empty: flags.empty === true ? defaultBind : flags.empty,
        ending: appFile(command).endsWith('js') ? '.js' : '.ts',
        confirm: process.stdin.isTTY && process.stderr.isTTY ? confirm : undefined,
      })
      for (const path of paths) print(`Wrote ${relative('.', path)}`)
      if (paths.length === 0) print('The migrations match the models. Nothing was written.')
      else if (insideOf(app).options.createAll) {
        tell(
          'The app has createAll, so it ignores migrations. Remove that option. To adopt its tables, run: athanor db stamp',
        )
      }
    })
}

function addRuns(db: Command): void {
  subcommand(db, 'migrate', 'Applies the pending migrations.', ['athanor db migrate', 'athanor db migrate --sql'])
    .option('--to <name>', 'stop after this migration')
    .option('--sql', 'print the SQL, and run nothing')
    .addOption(onlyBind())
    .action((flags, command: Command) =>
      withDatabase(command, async (database, app) => {
        const names = await migrate(database, runOptions(app, flags, 'Applied'))
        if (names.length === 0) (flags.sql ? tell : print)('There is nothing to apply.')
      }),
    )
  subcommand(db, 'rollback', 'Undoes the migration that ran last.', [
    'athanor db rollback',
    'athanor db rollback --to add-isbn --allow-data-loss',
  ])
    .option('--steps <count>', 'undo this many', wholeNumber(1))
    .addOption(new Option('--to <name>', 'undo all that ran after this migration').conflicts('steps'))
    .option('--allow-data-loss', 'let it drop tables and columns')
    .option('--sql', 'print the SQL, and run nothing')
    .addOption(onlyBind())
    .action((flags, command: Command) =>
      withExistingDatabase(command, async (database, app) => {
        const names = await rollback(database, runOptions(app, flags, 'Rolled back'))
        if (names.length === 0) (flags.sql ? tell : print)('There is nothing to roll back.')
      }),
    )
  const summary = 'Records migrations as applied, and runs none, where the tables match them already.'
  subcommand(db, 'stamp [last]', summary, [
    'athanor db stamp',
    'athanor db stamp add-isbn',
    'athanor db stamp --edited',
  ])
    .option('--edited', 'accept the edits of applied files, or of the one named, and record nothing else')
    .option('--force', 'record them even where the tables differ, or a data or SQL step has not run')
    .addOption(onlyBind())
    .action((to: string | undefined, flags, command: Command) =>
      withExistingDatabase(command, async (database, app) => {
        const { added, accepted, removed, differences } = await stamp(database, {
          ...runOptions(app, flags, 'Stamped'),
          to,
        })
        for (const text of differences) tell(`Warning: ${text}.`)
        const lines = [
          ...added.map((name) => `Stamped ${name}, which is new to the history`),
          ...accepted.map((name) => `Accepted the edit of ${name}`),
          ...removed.map((name) => `Removed ${name} from the history`),
        ]
        print(lines.join('\n') || 'There is nothing to stamp.')
      }),
    )
}

function addReports(db: Command): void {
  subcommand(db, 'status', 'Lists the migrations, and which of them the database has had.', ['athanor db status'])
    .addOption(onlyBind())
    .action(({ bind }, command: Command) =>
      withExistingDatabase(command, async (database, app) => {
        const all = await migrationStatus(database, { folder: folderOf(app), bind })
        const rows = all.map((each) => [each.name, each.bind, each.state, each.appliedAt?.toISOString()])
        printTable(['Migration', 'Database', 'State', 'Applied at'], rows)
      }),
    )
  subcommand(db, 'check', 'Fails where the models and the migrations differ. It needs no database.', [
    'athanor db check',
  ]).action(async (_flags, command: Command) => {
    const app = await loadApp(command)
    const files = await readMigrations(folderOf(app), internalsOf(app.db).engine.bindNames)
    const missing = (await missingSteps(app.db, files)).flatMap(({ up }) => up)
    const steps = missing.map((step) => `\n  - ${describeStep(step)}`)
    if (steps.length === 0) return print('The migrations match the models.')
    throw new MigrationError(
      'models_changed',
      `The models need changes that no migration makes:${[...new Set(steps)].join('')}\nRun: athanor db generate NAME`,
    )
  })
}

/** `db generate`, `migrate`, `rollback`, `stamp`, `status` and `check`. */
export function addMigrationCommands(db: Command): void {
  addGenerate(db)
  addRuns(db)
  addReports(db)
}
