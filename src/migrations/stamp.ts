import { readSchema } from '../database/dialects/read-schema.js'
import { named } from '../database/dialects/schema-editor.js'
import type { Session } from '../database/session.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { bullets } from './bullets.js'
import { compareDatabase, type Difference } from './compare-database.js'
import type { MigrationFile } from './folder.js'
import { lastNamed, type MigrateOptions, migratorsOf } from './migrate.js'
import { entryOf, type Migrator } from './migrator.js'
import { replay } from './replay.js'
import type { Standing } from './standing.js'
import { describeStep } from './steps.js'

/** Which migrations to record. */
export interface StampOptions extends MigrateOptions {
  /** The last one. By default they all are. With `edited`, the only one. */
  readonly to?: string | undefined
  /** Accepts the edits of applied files, and changes nothing else in the history. */
  readonly edited?: boolean | undefined
  /** Records them whatever the database holds, and whatever has not run. */
  readonly force?: boolean | undefined
}

/** The names of the entries that changed, and what was let pass. */
export interface Stamped {
  readonly added: string[]
  readonly accepted: string[]
  readonly removed: string[]
  readonly differences: string[]
}

/** What is to change in one database's history. `held` are the files that its tables should match. */
type Changes = Record<'held' | 'added' | 'accepted', readonly MigrationFile[]> & { readonly removed: readonly string[] }

function changesOf({ files }: Migrator, seen: Standing, last: string | undefined, onlyEdits = false): Changes {
  const edited = seen.applied.filter(({ name }) => seen.namesIn('edited').includes(name))
  if (onlyEdits) {
    return {
      held: seen.applied,
      added: [],
      accepted: edited.filter(({ name }) => name === (last ?? name)),
      removed: [],
    }
  }
  const held = files.filter(({ name }) => last === undefined || name <= last)
  return {
    held,
    added: held.filter((file) => !seen.applied.includes(file)),
    accepted: edited.filter((file) => held.includes(file)),
    removed: seen.entries.map(({ name }) => name).filter((name) => !named(held, name)),
  }
}

/** The files' steps that leave no trace in the tables' definitions, so that nothing shows whether they ran. */
function unseenWork(files: readonly MigrationFile[]): string[] {
  return files.flatMap(({ name, up }) => {
    const steps = up.filter(({ method, assumed }) => !assumed && ['data', 'sql', 'fillColumn'].includes(method))
    return steps.length > 0 ? `${name}, with ${steps.map(describeStep).join(', ')},` : []
  })
}

function risksOf(seen: Standing, { added, removed }: Changes): string[] {
  return [
    ...unseenWork(added).map((text) => `${text} has not run here, and never would`),
    ...unseenWork(seen.applied.filter(({ name }) => removed.includes(name))).map(
      (text) => `${text} has run here, and would run again`,
    ),
  ]
}

/** With no history, the tables were made some other way, and so were their rows. */
function requireSafe(seen: Standing, changes: Changes): void {
  const risks = seen.entries.length > 0 ? risksOf(seen, changes) : []
  if (risks.length === 0) return
  throw new MigrationError(
    'migration_skipped',
    `Nothing was stamped, since steps would be skipped or repeated:${bullets(risks.map((text) => `${text}.`))}\n` +
      'To run what is pending: athanor db migrate. To accept an edit and nothing else: athanor db stamp --edited. ' +
      'If you did or undid these steps by hand, give --force.',
  )
}

async function rewrite({ history }: Migrator, session: Session, seen: Standing, changes: Changes): Promise<void> {
  for (const name of changes.removed) await history.remove(session, name)
  let position = seen.entries.at(-1)?.position ?? 0
  for (const file of [...changes.accepted, ...changes.added]) {
    const old = named(seen.entries, file.name)
    const place = old ? { applied_at: old.applied_at } : { position: ++position }
    await history.save(session, { ...entryOf(file, seen), ...place })
  }
}

async function differencesFrom(
  db: Database,
  migrator: Migrator,
  held: readonly MigrationFile[],
): Promise<Difference[]> {
  const { engine } = internalsOf(db)
  const { bind, files, planner } = migrator
  const found = await engine.run(readSchema(bind, engine.server(bind)))
  const schema = replay(held)
  const early = replay(files).filter(({ name }) => !named(schema, name) && named(found, name))
  return [
    ...compareDatabase(found, schema, planner.editor),
    ...early.map(({ name }) => ({ text: `The table ${name} exists, but a later migration makes it`, minor: false })),
  ]
}

/** Makes the history say that exactly these migrations have run, once the tables are found to match them. */
export async function stamp(db: Database, options: StampOptions): Promise<Stamped> {
  const migrators = await migratorsOf(db, options)
  const last = lastNamed(migrators, options.to)
  const plan = async (migrator: Migrator) => {
    const seen = await migrator.standing()
    const changes = changesOf(migrator, seen, last, options.edited)
    if (!options.force) requireSafe(seen, changes)
    return { seen, changes }
  }
  const differences: Difference[] = []
  for (const migrator of migrators) {
    const { seen, changes } = await plan(migrator)
    if (options.edited && changes.accepted.length === 0) continue
    differences.push(
      ...(await differencesFrom(db, migrator, changes.held)),
      ...risksOf(seen, changes).map((text) => ({ text, minor: true })),
    )
  }
  const faults = differences.filter(({ minor }) => !minor).map(({ text }) => `${text}.`)
  if (faults.length > 0 && !options.force) {
    const advice = options.edited ? 'Restore the file' : 'Name the last migration that it does match'
    throw new MigrationError(
      'schema_mismatch',
      `Nothing was stamped, since the database is not as the migrations would leave it:${bullets(faults)}\n` +
        `${advice}, or correct the tables. To stamp it as it is, give --force.`,
    )
  }
  const stamped: Stamped = { added: [], accepted: [], removed: [], differences: differences.map(({ text }) => text) }
  for (const migrator of migrators) {
    for (;;) {
      const { seen, changes } = await plan(migrator)
      const { added, accepted, removed } = changes
      if (added.length + accepted.length + removed.length === 0) break
      const write = (session: Session) => migrator.atomically(session, () => rewrite(migrator, session, seen, changes))
      if (!(await migrator.exclusively(seen, false, write))) continue
      stamped.added.push(...added.map(({ name }) => name))
      stamped.accepted.push(...accepted.map(({ name }) => name))
      stamped.removed.push(...removed)
      break
    }
  }
  return stamped
}
