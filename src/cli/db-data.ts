import { type Command, InvalidArgumentError, Option } from 'commander'
import type { TableCount } from '../data/load.js'
import type { LoadOptions } from '../data/load-options.js'
import { withExistingDatabase } from './existing-database.js'
import { withDatabase } from './load-app.js'
import { print } from './print.js'
import { printTable } from './print-table.js'
import { withProgress } from './progress.js'
import { subcommand } from './subcommand.js'
import { namesFile, writeOutput } from './write-output.js'

/** A dump carries encrypted values as they are stored, so moving one takes no key. */
const asStored = { needsKeys: false }

function delimiter(text: string): string {
  if (text === 'tab' || text === '\\t') return '\t'
  if (/^[^"\r\n]$/u.test(text)) return text
  throw new InvalidArgumentError('Give one character, or "tab".')
}

function printCounts(counts: readonly TableCount[]): void {
  if (counts.length === 0) print('There were no rows.')
  else
    printTable(
      ['Table', 'Rows'],
      counts.map(({ table, rows }) => [table, rows]),
    )
}

/** `db load` and `db dump`. */
export function addDataCommands(db: Command): void {
  const loading = subcommand(
    db,
    'load <files...>',
    'Adds the rows of CSV, JSON or JSON Lines files, or of a dump: all or none.',
    [
      'athanor db load authors.csv books.jsonl.gz',
      'athanor db load export.csv --model Book --dates dmy --decimal comma',
    ],
  )
  loading
    .option('--model <name>', "the rows' model or table (default: from the file's name, or its columns)")
    .option('--encoding <name>', 'the encoding of files with no byte-order mark (default: UTF-8, or Windows-1252)')
    .option('--delimiter <character>', "what divides a CSV file's cells (default: as in its header)", delimiter)
    .addOption(new Option('--decimal <mark>', 'the decimal mark, for numbers like 1,234').choices(['point', 'comma']))
    .addOption(new Option('--dates <order>', 'the order of dates like 03/04/2020').choices(['dmy', 'mdy']))
    .option('--null <text>', 'the CSV cell that stands for null (default: an empty one)')
    .option('--ignore-unknown', 'leave out columns and tables that the models do not have')
    .action(async (files: string[], options: LoadOptions) => {
      const { load } = await import('../data/load.js')
      printCounts(
        await withDatabase(
          loading,
          (database) => withProgress((reporter) => load(database, files, { ...options, ...reporter })),
          asStored,
        ),
      )
    })

  const dumping = subcommand(db, 'dump [file]', 'Writes every row as JSON Lines, to a file or to standard output.', [
    'athanor db dump backup.jsonl.gz',
  ])
  dumping
    .option('--force', 'replace the file if it exists')
    .action(async (file: string | undefined, { force }: { force?: boolean }) => {
      const { dump } = await import('../data/dump.js')
      const toFile = namesFile(file)
      const counts = await writeOutput({ file, force, mode: 0o600 }, (write) =>
        withExistingDatabase(
          dumping,
          (database) =>
            withProgress((reporter) =>
              dump(database, write, toFile || !process.stdout.isTTY ? reporter : { ...reporter, progress() {} }),
            ),
          asStored,
        ),
      )
      if (toFile) printCounts(counts)
    })
}
