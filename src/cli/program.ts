import { Command } from 'commander'
import { addDataCommands } from './db-data.js'
import { addMigrationCommands } from './db-migrations.js'
import { addPullCommand } from './db-pull.js'
import { addInitCommand } from './init.js'
import { addInspectCommands } from './inspect.js'
import { addJobCommands } from './jobs.js'
import { ownPackage } from './own-package.js'
import { addServeCommands } from './serve.js'
import { examples } from './subcommand.js'

/** The `athanor` command. */
export function createProgram(): Command {
  const program = new Command('athanor')
    .description('Runs and manages an Athanor app.')
    .version(ownPackage().version)
    .showHelpAfterError('Add --help to see how it is used.')
    .addHelpText('after', examples(['athanor init shop', 'athanor run --watch', 'athanor db migrate --app src/api.ts']))
    // On the program, it is understood before or after any subcommand.
    .option('--app <file>', 'the file whose default export is the app (default: app.ts or src/app.ts)')
    .configureHelp({ showGlobalOptions: true })

  addInitCommand(program)
  addServeCommands(program)
  addInspectCommands(program)
  addJobCommands(program)
  const db = program
    .command('db')
    .description('Migrates the database, and moves data in and out of it.')
    .addHelpText('after', examples(['athanor db generate add-isbn', 'athanor db migrate', 'athanor db load books.csv']))
  addMigrationCommands(db)
  addDataCommands(db)
  addPullCommand(db)
  return program
}
