import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { named } from '../database/dialects/schema-editor.js'
import { defaultBind } from '../database/options.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Catalog } from '../model/catalog.js'
import type { Column, Table } from '../model/table.js'
import { describeType, isConvertible, isWidening } from '../model/type-change.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { tableDefinition, tableFrom } from './definitions.js'
import { diffSchemas, type Filler, type Rename, renameSteps, reversed } from './diff.js'
import { fieldOf, givenFill, knownFill, placeholderFill } from './fills.js'
import { type MigrationFile, readMigrations } from './folder.js'
import { findRenames, renameFlag } from './renames.js'
import { applySteps, replay, type Schema } from './replay.js'
import { migrationSource } from './source.js'
import { type Step, step } from './steps.js'

/** What to write, and the answers to what the models cannot say. Lists hold the values of the command's flags. */
export interface GenerateOptions {
  readonly folder: string
  readonly name: string
  readonly rename?: readonly string[] | undefined
  readonly fill?: readonly string[] | undefined
  readonly fillLater?: readonly string[] | undefined
  readonly allowDataLoss?: boolean | undefined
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

function columnLosses(label: string, old: Column, column: Column | undefined): string[] {
  if (!column) return [`The column ${label} is dropped.`]
  const change = `${label} changes from ${describeType(old.type)} to ${describeType(column.type)}`
  if (!isConvertible(old.type, column.type)) return [`${change}, which works only while it holds no values.`]
  return isWidening(old.type, column.type) ? [] : [`${change}, which fails on a value that does not fit.`]
}

function lossesBetween(from: Schema, to: Schema): string[] {
  return from.flatMap((old) => {
    const table = named(to, old.name)
    if (!table) return `The table ${old.name} is dropped.`
    return old.columns.flatMap((column) =>
      columnLosses(`${old.name}.${column.name}`, column, named(table.columns, column.name)),
    )
  })
}

const bullets = (lines: readonly string[]): string => lines.map((line) => `\n  - ${line}`).join('')

/** Gathers the decisions that a change needs, so that the user hears of them all at once. */
class Decisions {
  readonly losses: string[] = []
  readonly unasked: Rename[] = []
  readonly #unfilled: string[] = []
  readonly #unused: Set<string>
  readonly #catalog: Catalog
  readonly #options: Partial<GenerateOptions>

  constructor(catalog: Catalog, options: Partial<GenerateOptions>) {
    this.#catalog = catalog
    this.#options = options
    const flags = { rename: options.rename, fill: options.fill, 'fill-later': options.fillLater }
    this.#unused = new Set(
      Object.entries(flags).flatMap(([flag, values = []]) => values.map((value) => `--${flag} ${value}`)),
    )
  }

  isRenamed = (spellings: readonly string[]): boolean =>
    spellings.some((text) => this.#unused.delete(`--rename ${text}`))

  fill: Filler = (table, column, old) => {
    const label = `${table.name}.${column.name}`
    const field = fieldOf(this.#catalog, table, column)
    const given = this.#options.fill?.find((text) => text.startsWith(`${label}=`))
    this.#unused.delete(`--fill ${given}`)
    if (given && field?.type.stored && !field.type.comparable) {
      throw new MigrationError(
        'invalid_flag',
        `${label} is stored hashed or encrypted, which --fill does not do. Use --fill-later.`,
      )
    }
    const known = old ? undefined : knownFill(this.#catalog, table, column)
    const value = given ? givenFill(given.slice(label.length + 1), column, label) : known
    if (this.#unused.delete(`--fill-later ${label}`)) return undefined
    if (value !== undefined) return step('fillColumn', table.name, column.name, value)
    if (!old && column.default) return undefined
    if (old)
      this.losses.push(
        `${label} becomes required, which fails on a null. To replace nulls, give --fill ${label}=VALUE.`,
      )
    else this.#unfilled.push(field?.default ? `${label} (its default is made by the app, not the database)` : label)
    return undefined
  }

  requireAll(): void {
    const [unused] = this.#unused
    if (unused) {
      throw new MigrationError(
        'invalid_flag',
        `${unused} matches no change. Use the names in the database, as in --rename book=volume, --rename book.page_count=pages or --fill book.isbn=none.`,
      )
    }
    const parts: string[] = []
    const loses = this.losses.length > 0 && !this.#options.allowDataLoss
    if (loses)
      parts.push(
        `These changes drop or narrow data:${bullets(this.losses)}\nIf they are meant, give --allow-data-loss.`,
      )
    if (this.#unfilled.length > 0) {
      parts.push(
        `These new columns are required, and the rows that exist would have no value:${bullets(this.#unfilled)}\n` +
          'Give each field .nullable() or a constant .default(), or give --fill TABLE.COLUMN=VALUE. ' +
          'If the table is empty, or you will write a step that fills it, give --fill-later TABLE.COLUMN.',
      )
    }
    if (parts.length === 0) return
    const flags = this.unasked.map((rename) => `--rename ${renameFlag(rename)}`)
    if (flags.length > 0) parts.push(`If these are renames, say so, and the data stays:${bullets(flags)}`)
    throw new MigrationError(loses ? 'data_loss' : 'needs_fill', `No migration was written. ${parts.join('\n')}`)
  }
}

async function draft(db: Database, files: readonly MigrationFile[], options: Partial<GenerateOptions>) {
  const { catalog, engine } = internalsOf(db)
  const decisions = new Decisions(catalog, options)
  const drafts: Draft[] = []
  for (const bind of engine.bindNames) {
    const origin = { bind, name: 'The new migration' }
    const { start, forget, recall } = startOf(catalog, files, bind)
    const wanted = wantedTables(catalog, bind)
    const source = { isGiven: decisions.isRenamed, confirm: options.confirm }
    const { renames, unasked } = await findRenames(start, wanted, source, origin)
    decisions.unasked.push(...unasked)
    decisions.losses.push(...lossesBetween(applySteps(start, renameSteps(renames), origin), wanted))
    const up = diffSchemas(start, wanted, renames, decisions.fill, origin)
    const down = diffSchemas(wanted, start, reversed(renames), placeholderFill, origin)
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
export async function draftMigrations(
  db: Database,
  files: readonly MigrationFile[],
  options: Partial<GenerateOptions>,
): Promise<Draft[]> {
  const { drafts, decisions } = await draft(db, files, options)
  decisions.requireAll()
  return drafts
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
