import { readSchema } from '../database/dialects/read-schema.js'
import { named } from '../database/dialects/schema-editor.js'
import type { Session } from '../database/session.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { compareDatabase, type Difference } from './compare-database.js'
import type { MigrationFile } from './folder.js'
import { lastNamed, type MigrateOptions, migratorsOf } from './migrate.js'
import { entryOf, type Migrator } from './migrator.js'
import { replay } from './replay.js'
import { isUnchanged, type Standing } from './standing.js'

/** Which migrations to record. */
export interface StampOptions extends MigrateOptions {
  /** The last one. By default they all are. */
  readonly to?: string | undefined
  /** Records them whatever the database holds. */
  readonly force?: boolean | undefined
}

async function rewrite({ history }: Migrator, session: Session, seen: Standing, files: readonly MigrationFile[]) {
  for (const { name } of seen.entries) if (!named(files, name)) await history.remove(session, name)
  for (const [at, file] of files.entries()) {
    const old = named(seen.entries, file.name)
    const entry = old && !old.progress && isUnchanged(old, file) ? old : entryOf(file, seen)
    await history.save(session, { ...entry, position: at + 1 })
  }
}

/** Makes the history say that exactly these migrations have run, once the tables are found to match them. */
export async function stamp(db: Database, options: StampOptions): Promise<{ names: string[]; differences: string[] }> {
  const { engine } = internalsOf(db)
  const migrators = await migratorsOf(db, options)
  const last = lastNamed(migrators, options.to)
  const chosen = ({ files }: Migrator): MigrationFile[] =>
    files.filter(({ name }) => last === undefined || name <= last)
  const differences: Difference[] = []
  for (const migrator of migrators) {
    const { bind, files, planner } = migrator
    const found = await engine.run(readSchema(bind, engine.server(bind)))
    const schema = replay(chosen(migrator))
    const early = replay(files).filter(({ name }) => !named(schema, name) && named(found, name))
    differences.push(
      ...compareDatabase(found, schema, planner.editor),
      ...early.map(({ name }) => ({ text: `The table ${name} exists, but a later migration makes it`, minor: false })),
    )
  }
  const faults = differences.filter(({ minor }) => !minor).map(({ text }) => `\n  - ${text}.`)
  if (faults.length > 0 && !options.force) {
    throw new MigrationError(
      'schema_mismatch',
      `Nothing was stamped, since the database is not as the migrations would leave it:${faults.join('')}\n` +
        'Name the last migration that it does match, or correct the tables. To stamp it as it is, give --force.',
    )
  }
  for (const migrator of migrators) {
    const files = chosen(migrator)
    for (let isDone = false; !isDone; ) {
      const seen = await migrator.standing()
      const write = (session: Session) => migrator.atomically(session, () => rewrite(migrator, session, seen, files))
      isDone = files.length + seen.entries.length === 0 || (await migrator.exclusively(seen, false, write))
    }
  }
  return { names: migrators.flatMap(chosen).map(({ name }) => name), differences: differences.map(({ text }) => text) }
}
