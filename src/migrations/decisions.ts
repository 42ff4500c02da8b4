import { named } from '../database/dialects/schema-editor.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Catalog } from '../model/catalog.js'
import type { Column } from '../model/table.js'
import { describeType, isConvertible, isWidening } from '../model/type-change.js'
import { annotationChanges } from './annotations.js'
import { bullets } from './bullets.js'
import type { Annotated } from './class-rows.js'
import type { Filler, Rename } from './diff.js'
import { fieldOf, fillStep, givenFill, knownFill } from './fills.js'
import type { Schema } from './replay.js'
import { quote } from './source.js'

/** The answers to what the models cannot say. Lists hold the values of the command's flags. */
export interface Answers {
  readonly rename?: readonly string[] | undefined
  readonly fill?: readonly string[] | undefined
  readonly fillLater?: readonly string[] | undefined
  readonly allowDataLoss?: boolean | undefined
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

/** Gathers the decisions that a change needs, so that the user hears of them all at once. */
export class Decisions {
  readonly #unconverted: string[] = []
  readonly #losses: string[] = []
  readonly unasked: Rename[] = []
  readonly #unfilled: string[] = []
  readonly #given: ReadonlySet<string>
  readonly #unused: Set<string>
  readonly #catalog: Catalog
  readonly #options: Answers

  constructor(catalog: Catalog, options: Answers) {
    this.#catalog = catalog
    this.#options = options
    const flags = { rename: options.rename, fill: options.fill, 'fill-later': options.fillLater }
    this.#given = new Set(
      Object.entries(flags).flatMap(([flag, values = []]) => values.map((value) => `--${flag} ${value}`)),
    )
    this.#unused = new Set(this.#given)
  }

  /** One flag may answer several questions: two about one column, or one about a table in each database. */
  #isGiven(flag: string): boolean {
    this.#unused.delete(flag)
    return this.#given.has(flag)
  }

  isRenamed = (spellings: readonly string[]): boolean => spellings.some((text) => this.#isGiven(`--rename ${text}`))

  fill: Filler = (table, column, old, only) => {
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
    if (this.#isGiven(`--fill-later ${label}`)) return undefined
    if (value !== undefined) return fillStep(table, column, value, only)
    if (!old && column.default) return undefined
    const isMade = !old && field?.default && 'make' in field.default
    const rows = Object.entries(only ?? {}).map(([name, values]) => `, where ${name} is ${values.join(' or ')}`)
    if (old && !only)
      this.#losses.push(
        `${label} becomes required, which fails on a null. To replace nulls, give --fill ${label}=VALUE.`,
      )
    else
      this.#unfilled.push(
        `${label}${rows.join('')}${isMade ? ' (its default is made by the app, not the database)' : ''}`,
      )
    return undefined
  }

  /** Notes what the rows of tables that stay would lose, or no longer be read by. */
  compare(from: Annotated, to: Annotated, renames: readonly Rename[]): void {
    this.#losses.push(...lossesBetween(from.schema, to.schema))
    for (const { table, column, old, wanted } of annotationChanges(
      from.schema,
      to.schema,
      from.annotations,
      to.annotations,
    )) {
      const label = `${table}.${column}`
      const moved = renames.filter((each) => each.table === table && each.column === column).map((each) => each.from)
      for (const identity of old.identities ?? []) {
        if (!wanted.identities || [...wanted.identities, ...moved].includes(identity)) continue
        this.#losses.push(
          `No class has the identity "${identity}" any more, so rows with it in ${label} cannot be read. ` +
            `To keep them, give their class { identity: ${quote(identity)} }, or change them in a data step.`,
        )
      }
      if (old.stored !== wanted.stored && !this.#isGiven(`--fill-later ${label}`)) {
        this.#unconverted.push(`${label} changes from ${old.stored ?? 'plain'} to ${wanted.stored ?? 'plain'}.`)
      }
    }
  }

  requireFlagsUsed(): void {
    const [unused] = this.#unused
    if (!unused) return
    throw new MigrationError(
      'invalid_flag',
      `${unused} matches no change. Use the names in the database, as in --rename book=volume, --rename book.page_count=pages or --fill book.isbn=none.`,
    )
  }

  get losesData(): boolean {
    return this.#losses.length > 0 && !this.#options.allowDataLoss
  }

  /** A paragraph for each kind of decision that is lacking. */
  get lacking(): string[] {
    const parts: string[] = []
    if (this.losesData) {
      parts.push(
        `These changes drop or narrow data:${bullets(this.#losses)}\nIf they are meant, give --allow-data-loss.`,
      )
    }
    if (this.#unfilled.length > 0) {
      parts.push(
        `These columns are required, and the rows that exist would have no value:${bullets(this.#unfilled)}\n` +
          'Give each new field .nullable() or a constant .default(), or give --fill TABLE.COLUMN=VALUE. ' +
          'If the table is empty, or you will write a step that fills it, give --fill-later TABLE.COLUMN.',
      )
    }
    if (this.#unconverted.length > 0) {
      parts.push(
        `The values that these columns hold would not be converted, and could no longer be read:${bullets(this.#unconverted)}\n` +
          'Give the field a new .column(), keep the old column as another field, and copy the values through a repository. ' +
          'If the column holds none, or you will convert them yourself, give --fill-later TABLE.COLUMN.',
      )
    }
    return parts
  }
}
