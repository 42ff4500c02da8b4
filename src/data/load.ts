import { stat } from 'node:fs/promises'
import type { Engine } from '../database/engine.js'
import { AthanorError } from '../errors/athanor-error.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { dataTables } from './data-tables.js'
import type { LoadOptions } from './load-options.js'
import { ModelNames } from './read/model-names.js'
import { bytesOf } from './read/open-file.js'
import { readFile } from './read/read-file.js'
import { Stage } from './write/stage.js'
import { RowWriter } from './write/write-rows.js'

/** How many rows a table gave or gained. */
export interface TableCount {
  readonly table: string
  readonly rows: number
}

/** On the databases where this would have committed a part of the load, it comes after. */
async function continueKeys(engine: Engine, { lastKeys }: Stage): Promise<void> {
  for (const [{ name, counter, bulk }, last] of lastKeys) {
    if (!counter || !bulk.continuingCommits) continue
    await engine.run(bulk.continueAfter(name, counter.name, last)).catch((cause: Error) => {
      throw new AthanorError(
        'keys_not_continued',
        `Every row was loaded, but the keys of "${name}" could not be set to go on after ${last}. ${cause.message}`,
        { cause },
      )
    })
  }
}

/** Adds the rows of some files to a database, all or none. Every file is checked before the transaction begins. */
export async function load(db: Database, files: readonly string[], options: LoadOptions = {}): Promise<TableCount[]> {
  const { engine, catalog } = internalsOf(db)
  const stage = new Stage((await dataTables(internalsOf(db))).tables)
  const context = { catalog, names: new ModelNames(catalog), options }
  // A file that cannot be read is reported in its turn.
  const sizes = await Promise.all(
    files.map((file) =>
      stat(file).then(
        ({ size }) => size,
        () => 0,
      ),
    ),
  )
  const total = sizes.includes(0) ? 0 : sizes.reduce((sum, size) => sum + size, 0)
  let done = 0
  const onRead = (bytes: number): void => {
    done += bytes
    options.progress?.('Reading', done, total)
  }
  try {
    for (const file of files) await readFile(context, file, bytesOf(file, onRead), stage)
    await engine.transaction(() => engine.run(new RowWriter(stage, catalog, options).write()))
  } finally {
    stage.close()
  }
  await continueKeys(engine, stage)
  return [...stage.counts].map(([{ name }, rows]) => ({ table: name, rows }))
}
