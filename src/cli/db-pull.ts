import { type Command, Option } from 'commander'
import type { Pulled } from '../migrations/pull/pull.js'
import { connect } from '../repository/connect.js'
import { requireExisting, withExistingDatabase } from './existing-database.js'
import { print, tell } from './print.js'
import { subcommand } from './subcommand.js'
import { namesFile, writeOutput } from './write-output.js'

interface PullOptions {
  readonly url?: string
  readonly bind?: string
  readonly force?: boolean
}

async function pullFrom(command: Command, { url, bind }: PullOptions): Promise<Pulled> {
  const { pull } = await import('../migrations/pull/pull.js')
  if (url === undefined) return withExistingDatabase(command, (db) => pull(db, bind), { needsKeys: false })
  requireExisting({ url }, (path) => `There is no file ${path}, which --url names.`)
  const db = await connect({ url, models: [] })
  return pull(db).finally(() => db.close())
}

/** `db pull`. */
export function addPullCommand(db: Command): void {
  const command = subcommand(
    db,
    'pull [file]',
    'Writes models for the tables of a database, to a file or to standard output.',
    ['athanor db pull src/models.ts --url postgres://localhost/shop'],
  )
  command
    .option('--url <url>', "the database, where there is no app yet (default: the app's)")
    .addOption(new Option('--bind <name>', "one of the app's named databases").conflicts('url'))
    .option('--force', 'replace the file if it exists')
    .action(async (file: string | undefined, options: PullOptions) => {
      const { models, unmapped } = await writeOutput({ file, force: options.force }, async (write) => {
        const pulled = await pullFrom(command, options)
        await write(pulled.source)
        return pulled
      })
      if (unmapped.length > 0) tell(['Not mapped:', ...unmapped].join('\n  '))
      if (namesFile(file)) print(`Wrote ${models} ${models === 1 ? 'model' : 'models'} to ${file}.`)
    })
}
