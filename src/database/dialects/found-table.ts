import type { OnDelete } from '../../model/relation.js'
import type { Scalar } from '../../model/scalar.js'

/** A column as a database describes it. */
export interface FoundColumn {
  readonly name: string
  /** Its type in the database's own words. */
  readonly sqlType: string
  /** The nearest built-in type, where one can hold its values. */
  readonly type: Scalar | undefined
  readonly nullable: boolean
  /** The default as SQL. There is none for NULL, or for a generated key. */
  readonly default: string | undefined
  /** Where the default is a constant: its text, unquoted. Bytes are `\x` and hex. */
  readonly constant: string | undefined
  /** What the database sets it to at each update of its row, as SQL. */
  readonly onUpdate?: string | undefined
  /** A `computed` column takes no writes. */
  readonly generated: 'identity' | 'sequence' | 'computed' | undefined
}

/** A key, unique or index. A constraint that SQLite was given no name for has none, and nor has MySQL's primary key. */
export interface FoundGroup {
  readonly name: string | undefined
  readonly columns: readonly string[]
}

export interface FoundCheck {
  readonly name: string | undefined
  readonly sql: string
  /** Where it only lists the strings that a column may hold. */
  readonly choices: { readonly column: string; readonly values: readonly string[] } | undefined
}

export interface FoundForeignKey extends FoundGroup {
  readonly target: string
  readonly targetColumns: readonly string[]
  readonly onDelete: OnDelete | 'setDefault'
}

/** A table or view as a database describes it. */
export interface FoundTable {
  readonly name: string
  readonly view: boolean
  readonly comment: string | undefined
  readonly columns: readonly FoundColumn[]
  readonly primaryKey: FoundGroup | undefined
  readonly uniques: readonly FoundGroup[]
  readonly indexes: readonly FoundGroup[]
  /** The names of indexes that a list of columns does not describe: partial ones, and those on expressions. */
  readonly otherIndexes: readonly string[]
  readonly checks: readonly FoundCheck[]
  readonly foreignKeys: readonly FoundForeignKey[]
  readonly triggers: readonly string[]
}

/** An index of any kind. */
export interface FoundIndex extends FoundGroup {
  readonly unique: boolean
  readonly plain: boolean
}

/** A table's indexes, by their kind. */
export function sortIndexes(all: readonly FoundIndex[]): Pick<FoundTable, 'uniques' | 'indexes' | 'otherIndexes'> {
  const groups = (wanted: boolean): FoundGroup[] =>
    all.filter(({ unique, plain }) => plain && unique === wanted).map(({ name, columns }) => ({ name, columns }))
  return {
    uniques: groups(true),
    indexes: groups(false),
    otherIndexes: all.flatMap(({ name, plain }) => (plain ? [] : (name ?? []))),
  }
}

const deleteRules: Readonly<Record<string, FoundForeignKey['onDelete']>> = {
  CASCADE: 'cascade',
  'SET NULL': 'setNull',
  'SET DEFAULT': 'setDefault',
}

/** A delete rule, from its words in SQL. */
export function deleteRuleOf(words: unknown): FoundForeignKey['onDelete'] {
  return deleteRules[String(words)] ?? 'restrict'
}
