import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defaultBind } from '../database/options.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Catalog } from '../model/catalog.js'
import type { Table } from '../model/table.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { annotateSteps, annotationsAfter, wantedAnnotations } from './annotations.js'
import { bullets } from './bullets.js'
import { type Annotated, afterRenames, classRowSteps } from './class-rows.js'
import { type Answers, Decisions } from './decisions.js'
import { tableDefinition, tableFrom } from './definitions.js'
import { diffSchemas, type Filler, type Rename, reversed } from './diff.js'
import { placeholderFill } from './fills.js'
import { type MigrationFile, readMigrations } from './folder.js'
import { findRenames, renameFlag } from './renames.js'
import { applySteps, type Origin, replay, type Schema } from './replay.js'
import { migrationSource } from './source.js'
import { type Step, step } from './steps.js'

/** What to write. */
export interface GenerateOptions extends Answers {
  readonly folder: string
  readonly name: string
  /** Writes a migration with no steps for this database, whatever the models say. */
  readonly empty?: string | undefined
  readonly ending?: '.ts' | '.js' | undefined
  /** Asks whether something was renamed. */
  readonly confirm?: ((question: string) => Promise<boolean>) | undefined
}

/** One database's migration, before it is written. */
export interface Draft {
  readonly bind: string
  readonly up: readonly Step[]
  readonly down: readonly Step[]
}

/** The tables that migrations should make in a database, as a file would hold them. */
function wantedTables(catalog: Catalog, bind: string): Schema {
  return catalog.tables
    .filter((table) => table.bind === bind && table.managed && !table.name.startsWith('athanor_'))
    .map((table) => tableFrom(table.name, bind, tableDefinition(table)))
}

/** A table whose model is no longer managed is forgotten, and not dropped. */
function startOf(catalog: Catalog, files: readonly MigrationFile[], bind: string) {
  const schema = replay(files.filter((file) => file.bind === bind))
  const isReleased = ({ name }: Table): boolean =>
    catalog.tables.some((table) => table.bind === bind && table.name === name && !table.managed) ||
    catalog.models.some((model) => model.bind === bind && model.table === name && model.readOnly)
  const released = schema.filter(isReleased)
  const assumed = (each: Step): Step => ({ ...each, assumed: true })
  return {
    start: schema.filter((table) => !released.includes(table)),
    forget: released.map(({ name }) => assumed(step('dropTable', name))),
    recall: released.map((table) => assumed(step('createTable', table.name, tableDefinition(table)))),
  }
}

function stepsBetween(
  from: Annotated,
  to: Annotated,
  renames: readonly Rename[],
  fill: Filler,
  origin: Origin,
): Step[] {
  const rows = classRowSteps(afterRenames(from, renames, origin), to, renames, fill)
  return diffSchemas(from.schema, to.schema, renames, fill, origin, rows)
}

async function draft(db: Database, files: readonly MigrationFile[], options: Partial<GenerateOptions>) {
  const { catalog, engine } = internalsOf(db)
  const decisions = new Decisions(catalog, options)
  const drafts: Draft[] = []
  for (const bind of engine.bindNames) {
    const origin = { bind, name: 'The new migration' }
    const { start, forget, recall } = startOf(catalog, files, bind)
    const wanted = wantedTables(catalog, bind)
    const recorded = annotationsAfter(
      new Map(),
      files.flatMap((file) => (file.bind === bind ? file.up : [])),
    )
    const from = { schema: start, annotations: recorded }
    const to = { schema: wanted, annotations: wantedAnnotations(catalog, bind) }
    const source = { isGiven: decisions.isRenamed, confirm: options.confirm }
    const { renames, unasked } = await findRenames(from, to, source, origin)
    decisions.unasked.push(...unasked)
    decisions.compare(afterRenames(from, renames, origin), to, renames)
    const changes = stepsBetween(from, to, renames, decisions.fill, origin)
    const up = [...changes, ...annotateSteps(wanted, annotationsAfter(recorded, changes), to.annotations)]
    const down = stepsBetween(to, from, reversed(renames), placeholderFill, origin)
    applySteps(start, [...up, ...down], origin)
    if (up.length + forget.length > 0) drafts.push({ bind, up: [...forget, ...up], down: [...down, ...recall] })
  }
  return { drafts, decisions }
}

/** The steps that the models need beyond the migrations, for each database that needs any. */
export async function missingSteps(db: Database, files: readonly MigrationFile[]): Promise<Draft[]> {
  return (await draft(db, files, {})).drafts
}

/** The migrations that take the files so far to the models. It throws where a change needs a decision. */
async function draftMigrations(
  db: Database,
  files: readonly MigrationFile[],
  options: Partial<GenerateOptions>,
): Promise<Draft[]> {
  const { drafts, decisions } = await draft(db, files, options)
  const { lacking, losesData } = decisions
  const likely = decisions.unasked.map(renameFlag)
  if (lacking.length === 0 || likely.length === 0) decisions.requireFlagsUsed()
  if (lacking.length === 0) return drafts
  const parts = [...lacking]
  if (likely.length > 0) {
    const renamed = await draft(db, files, { ...options, rename: [...new Set([...(options.rename ?? []), ...likely])] })
    parts.unshift(
      `These look like renames. If they are, give these flags, and the data stays:${bullets(likely.map((flag) => `--rename ${flag}`))}`,
      ...renamed.decisions.lacking,
      '\nIf they are not renames:',
    )
  }
  throw new MigrationError(losesData ? 'data_loss' : 'needs_fill', `No migration was written. ${parts.join('\n')}`)
}

const slugOf = (text: string): string =>
  text
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-|-$/g, '')

/** Writes a migration for each database whose models have changed, and gives the files' paths. It needs no database. */
export async function generateMigration(db: Database, options: GenerateOptions): Promise<string[]> {
  const { folder, empty, ending = '.ts' } = options
  const { bindNames } = internalsOf(db).engine
  const slug = slugOf(options.name)
  if (!slug || slug.length > 100) {
    throw new MigrationError(
      'invalid_flag',
      "A migration's name needs 1 to 100 ASCII letters or digits, as in add-isbn.",
    )
  }
  if (empty !== undefined && !bindNames.includes(empty)) {
    throw new MigrationError(
      'unknown_bind',
      `There is no database named "${empty}". Use one of: ${bindNames.join(', ')}.`,
    )
  }
  const files = existsSync(folder) ? await readMigrations(folder, bindNames) : []
  const drafts = empty === undefined ? await draftMigrations(db, files, options) : [{ bind: empty, up: [], down: [] }]
  // It must sort after all that it builds on, whatever the clocks say.
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14))
  const first = Math.max(now, Number(files.at(-1)?.name.slice(0, 14) ?? 0) + 1)
  return drafts.map(({ bind, up, down }, at) => {
    const path = join(
      folder,
      `${first + at}-${bind === defaultBind ? slug : slugOf(`${slug} ${bind.slice(0, 60)}`)}${ending}`,
    )
    mkdirSync(folder, { recursive: true })
    writeFileSync(path, migrationSource(bind, up, down), { flag: 'wx' })
    return path
  })
}
