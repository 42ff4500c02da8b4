import { named } from '../database/dialects/schema-editor.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import type { Action } from './actions.js'
import { differingTables } from './diff.js'
import { type MigrationFile, readMigrations } from './folder.js'
import { Migrator, type Run, remaining } from './migrator.js'
import { applySteps, replay } from './replay.js'
import type { MigrationStatus, Standing } from './standing.js'
import { describeStep } from './steps.js'

/** Which migrations, and who hears of them. The database must be open. */
export interface MigrateOptions {
  /** The folder, or its migrations where they have been read. */
  readonly folder: string | readonly MigrationFile[]
  /** Only this one of the databases. */
  readonly bind?: string | undefined
  /** Called with each migration's name, once it has run. */
  readonly onRun?: ((name: string) => void) | undefined
  readonly onWait?: (() => void) | undefined
  /** Given each migration's SQL, in place of running it. */
  readonly onSql?: ((script: string) => void) | undefined
}

/** A migrator for each database that the options cover. */
export async function migratorsOf(db: Database, { folder, bind, onWait }: MigrateOptions): Promise<Migrator[]> {
  const { bindNames } = internalsOf(db).engine
  const files = typeof folder === 'string' ? await readMigrations(folder, bindNames) : folder
  return (bind === undefined ? bindNames : [bind]).map((name) => new Migrator(db, name, files, onWait))
}

/** The one of these that a user means by its whole name, its time or its words. */
function findMigration<T extends { name: string }>(among: readonly T[], given: string): T {
  const plain = given.replace(/\.m?[jt]s$/, '')
  const [found, other] = among.filter(({ name }) => [name, name.slice(0, 14), name.slice(15)].includes(plain))
  if (found && !other) return found
  const advice = found && other ? `may mean ${found.name} or ${other.name}` : 'is no migration that this applies to'
  throw new MigrationError('invalid_flag', `"${given}" ${advice}. For the names, run: athanor db status`)
}

/** The whole name of the migration to stop at, where one is given. */
export function lastNamed(migrators: readonly Migrator[], given: string | undefined): string | undefined {
  const all = migrators.flatMap(({ files }) => files)
  return given === undefined ? undefined : findMigration(all, given).name
}

function scriptOf({ planner }: Migrator, run: Run, standing: Standing): string {
  const { enter, commit, leave } = planner.editor.bracket(run.suspendsKeys)
  const comment = (text: string): string => `-- ${text.replace(/[\r\n]/g, ' ')}\n`
  const line = ({ kind, text }: Action): string => {
    if (kind !== 'sql') return comment(`Not in this script: ${text}`)
    return /(?:--|#)[^\n]*$/.test(text) ? `${text}\n;\n` : `${text.replace(/;?\s*$/, ';')}\n`
  }
  const actions = [
    ...enter.map(planner.action),
    ...remaining(run, standing),
    ...[...commit, ...leave].map(planner.action),
  ]
  // A client that went on past a failed copy of a table would drop the original, and commit.
  const guard = (run.suspendsKeys && planner.editor.stopAtError) || ''
  return `${comment(`${run.file.name} (${run.direction})`)}${guard}${actions.map(line).join('')}`
}

function requireDirection(standing: Standing, direction: Run['direction']): void {
  const entry = standing.entries.find(({ progress }) => progress && progress.direction !== direction)
  if (!entry) return
  throw new MigrationError(
    'migration_unfinished',
    `${direction === 'up' ? 'The rollback of ' : ''}${entry.name} is unfinished. Finish it with "athanor db ${direction === 'up' ? 'rollback' : 'migrate'}". ` +
      'Or put the tables in order by hand, and run: athanor db stamp NAME',
  )
}

/** The runs that bring a database up to date, or up to the migration `last`. */
function runsUp({ planner }: Migrator, standing: Standing, last: string | undefined): Run[] {
  standing.requireUnedited()
  const pending = standing.pending.filter(
    ({ name }) => last === undefined || name <= last || named(standing.entries, name),
  )
  if (pending.length === 0) return []
  standing.requireKnown()
  requireDirection(standing, 'up')
  standing.requireSameOutcome()
  let schema = replay(standing.applied)
  return pending.map((file) => {
    const plan = planner.plan(schema, file.up, file)
    schema = applySteps(schema, file.up, file)
    return { ...plan, file, direction: 'up' }
  })
}

/** Does the runs that `plan` gives, and plans again whenever another process has come between. */
async function runAll(
  migrator: Migrator,
  plan: (standing: Standing) => Run[],
  options: MigrateOptions,
): Promise<string[]> {
  const names: string[] = []
  let standing = await migrator.standing()
  const runs = plan(standing)
  for (let run = runs.shift(); run; run = runs.shift()) {
    if (options.onSql) {
      options.onSql(scriptOf(migrator, run, standing))
      names.push(run.file.name)
      continue
    }
    const expected =
      standing.entries.filter(({ name }) => name !== run.file.name).length + Number(run.direction === 'up')
    const ran = await migrator.perform(run, standing)
    if (ran) {
      names.push(run.file.name)
      options.onRun?.(run.file.name)
    }
    standing = await migrator.standing()
    const isAlone = ran && standing.entries.length === expected && standing.entries.every(({ progress }) => !progress)
    if (!isAlone) runs.splice(0, runs.length, ...plan(standing))
  }
  return names
}

/** Applies the pending migrations, or those up to `to`, and gives their names. Any number of processes may at once. */
export async function migrate(
  db: Database,
  options: MigrateOptions & { readonly to?: string | undefined },
): Promise<string[]> {
  const migrators = await migratorsOf(db, options)
  const last = lastNamed(migrators, options.to)
  const names: string[] = []
  for (const migrator of migrators) {
    names.push(...(await runAll(migrator, (standing) => runsUp(migrator, standing, last), options)))
  }
  return names
}

/** How far to go back. With neither `steps` nor `to`, it is one migration. */
export interface RollbackOptions extends MigrateOptions {
  readonly steps?: number | undefined
  /** The migration that is to be the last one left. */
  readonly to?: string | undefined
  readonly allowDataLoss?: boolean | undefined
}

function runsDown({ planner, files }: Migrator, standing: Standing, names: readonly string[]): Run[] {
  const ran = standing.entries.flatMap(({ name }) => named(files, name) ?? [])
  if (!standing.entries.some(({ name }) => names.includes(name))) return []
  standing.requireKnown()
  standing.requireUnedited()
  requireDirection(standing, 'down')
  const count = ran.filter(({ name }) => names.includes(name)).length
  if (ran.slice(-count).some(({ name }) => !names.includes(name))) {
    throw new MigrationError(
      'migration_conflict',
      'Another process has applied a migration meanwhile. See: athanor db status',
    )
  }
  return ran
    .slice(-count)
    .reverse()
    .map((file) => {
      if (!file.down)
        throw new MigrationError('irreversible_migration', `${file.name} has no down, so it cannot be rolled back.`)
      const before = replay(ran.slice(0, ran.indexOf(file)))
      const after = applySteps(before, file.up, file)
      const differing = differingTables(applySteps(after, file.down, file), before)
      if (differing.length > 0) {
        throw new MigrationError(
          'invalid_migration',
          `The down of ${file.name} does not put ${differing.join(', ')} back as it was. Correct its steps.`,
        )
      }
      return { ...planner.plan(after, file.down, file), file, direction: 'down' }
    })
}

/** Undoes the migrations that ran last, and gives their names. */
export async function rollback(db: Database, options: RollbackOptions): Promise<string[]> {
  const migrators = await migratorsOf(db, options)
  const standings = await Promise.all(migrators.map((migrator) => migrator.standing()))
  // Each database keeps its own order. Between them, the migration with the latest name goes first.
  const stacks = standings.map(({ entries }) => [...entries])
  const latestFirst = standings
    .flatMap(({ entries }) => entries)
    .flatMap(() => {
      const top = (stack: { name: string }[]): string => stack.at(-1)?.name ?? ''
      return stacks.reduce((one, other) => (top(other) > top(one) ? other : one)).pop() ?? []
    })
  const count =
    options.to === undefined ? (options.steps ?? 1) : latestFirst.indexOf(findMigration(latestFirst, options.to))
  const chosen = latestFirst.slice(0, count).map(({ name }) => name)
  const drops = migrators
    .flatMap((migrator, at) => runsDown(migrator, standings[at] as Standing, chosen))
    .flatMap(({ file }) => file.down ?? [])
    .filter(({ method, assumed }) => !assumed && (method === 'dropTable' || method === 'dropColumn'))
  if (drops.length > 0 && !options.allowDataLoss && !options.onSql) {
    throw new MigrationError(
      'data_loss',
      `Nothing was rolled back. Undoing ${chosen.join(', ')} drops data: ${drops.map(describeStep).join(', ')}. If that is meant, give --allow-data-loss.`,
    )
  }
  const names: string[] = []
  for (const migrator of migrators) {
    names.push(...(await runAll(migrator, (standing) => runsDown(migrator, standing, chosen), options)))
  }
  return names
}

/** Every migration of every database, applied or not. */
export async function migrationStatus(db: Database, options: MigrateOptions): Promise<MigrationStatus[]> {
  const standings = await Promise.all((await migratorsOf(db, options)).map((migrator) => migrator.standing()))
  return standings.flatMap(({ all }) => all)
}
