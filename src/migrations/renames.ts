import { named } from '../database/dialects/schema-editor.js'
import type { Table } from '../model/table.js'
import { describeType, isConvertible } from '../model/type-change.js'
import { type AnnotationChange, annotationChanges } from './annotations.js'
import { type Annotated, afterRenames } from './class-rows.js'
import type { Rename } from './diff.js'
import type { Origin, Schema } from './replay.js'

/** Where the answers about renames come from. */
export interface RenameSource {
  /** Whether a flag gives it, under any of these spellings. */
  isGiven(spellings: readonly string[]): boolean
  /** Absent where there is nobody to ask. */
  readonly confirm: ((question: string) => Promise<boolean>) | undefined
}

interface Candidate extends Rename {
  /** It is asked about only above 0, and the highest first. */
  readonly likeness: number
  readonly spellings: readonly string[]
}

/** The value of `--rename` for a rename. */
export function renameFlag({ table, column, from, to }: Rename): string {
  if (column) return `${table}.${column}:${from}=${to}`
  return `${table === undefined ? '' : `${table}.`}${from}=${to}`
}

/** Each item that goes, with each that comes. */
function exchanges<T extends { name: string }>(old: readonly T[], fresh: readonly T[]): [T, T][] {
  const added = fresh.filter(({ name }) => !named(old, name))
  return old.filter(({ name }) => !named(fresh, name)).flatMap((gone) => added.map((come): [T, T] => [gone, come]))
}

function tableCandidates(from: Schema, to: Schema): Candidate[] {
  return exchanges(from, to).map(([old, table]) => {
    const shared = old.columns.filter(({ name }) => named(table.columns, name)).length
    const retitled = old.columns.filter(({ name, type }, at) => {
      const other = table.columns[at]
      return other && !named(table.columns, name) && !named(old.columns, other.name) && other.type.kind === type.kind
    }).length
    const share = (shared + retitled / 2) / Math.max(old.columns.length, table.columns.length)
    const rename = { from: old.name, to: table.name }
    return { ...rename, likeness: share >= 0.5 ? share : 0, spellings: [renameFlag(rename)] }
  })
}

function columnCandidates(old: Table, table: Table, oldName: string): Candidate[] {
  return exchanges(old.columns, table.columns).map(([gone, come]) => {
    const rename = { table: table.name, from: gone.name, to: come.name }
    const signs = [
      isConvertible(gone.type, come.type),
      gone.type.kind === come.type.kind,
      describeType(gone.type) === describeType(come.type),
    ]
    const spellings = [table.name, oldName].flatMap((name) =>
      [come.name, `${table.name}.${come.name}`].map((to) => renameFlag({ ...rename, table: name, to })),
    )
    return { ...rename, likeness: signs.filter(Boolean).length, spellings }
  })
}

function identityCandidates({ table, column, old, wanted }: AnnotationChange): Candidate[] {
  const listed = (identities: readonly string[] = []) => identities.map((name) => ({ name }))
  return exchanges(listed(old.identities), listed(wanted.identities)).map(([gone, come]) => {
    const rename = { table, column, from: gone.name, to: come.name }
    return { ...rename, likeness: 1, spellings: [renameFlag(rename)] }
  })
}

function subjectOf({ table, column, from }: Rename): string {
  if (table === undefined) return `the table "${from}"`
  return `the ${column ? 'class' : 'column'} "${from}" of "${table}"`
}

/** The renames that were given or confirmed, and the likely ones that nobody could be asked about. */
export async function findRenames(
  start: Annotated,
  to: Annotated,
  source: RenameSource,
  origin: Origin,
): Promise<{ renames: Rename[]; unasked: Rename[] }> {
  const renames: Rename[] = []
  const unasked: Rename[] = []
  const isFree = ({ table, column, from, to }: Rename, among: readonly Rename[]): boolean =>
    !among.some((other) => other.table === table && other.column === column && (other.from === from || other.to === to))
  const isUnsure = ({ table, column }: Rename): boolean =>
    unasked.some((other) =>
      other.table === undefined ? other.to === table : other.table === table && other.to === column,
    )
  const settle = async (candidates: Candidate[]): Promise<void> => {
    for (const each of candidates) {
      if (!isFree(each, [...renames, ...unasked]) || !source.isGiven(each.spellings)) continue
      const list = isUnsure(each) ? unasked : renames
      list.push(each)
    }
    for (const each of candidates.sort((one, other) => other.likeness - one.likeness)) {
      if (each.likeness === 0 || !isFree(each, [...renames, ...unasked])) continue
      if (!source.confirm) unasked.push(each)
      else if (await source.confirm(`Was ${subjectOf(each)} renamed to "${each.to}"?`)) renames.push(each)
    }
  }
  // Each round takes the likely renames so far as made, so that one run finds them all.
  const supposed = (): Annotated => afterRenames(start, [...renames, ...unasked], origin)
  await settle(tableCandidates(start.schema, to.schema))
  for (const old of supposed().schema) {
    const table = named(to.schema, old.name)
    const moved = [...renames, ...unasked].find((each) => each.table === undefined && each.to === old.name)
    if (table) await settle(columnCandidates(old, table, moved?.from ?? old.name))
  }
  const { schema, annotations } = supposed()
  await settle(annotationChanges(schema, to.schema, annotations, to.annotations).flatMap(identityCandidates))
  return { renames, unasked }
}
