import { named } from '../database/dialects/schema-editor.js'
import type { Table } from '../model/table.js'
import { describeType, isConvertible } from '../model/type-change.js'
import { type Rename, renameSteps } from './diff.js'
import { applySteps, type Origin, type Schema } from './replay.js'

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
export function renameFlag({ table, from, to }: Rename): string {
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
    const share = shared / Math.max(old.columns.length, table.columns.length)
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

/** The renames that were given or confirmed, and the likely ones that nobody could be asked about. */
export async function findRenames(
  start: Schema,
  to: Schema,
  source: RenameSource,
  origin: Origin,
): Promise<{ renames: Rename[]; unasked: Rename[] }> {
  const renames: Rename[] = []
  const unasked: Rename[] = []
  const isFree = ({ table, from, to }: Rename, among: readonly Rename[]): boolean =>
    !among.some((other) => other.table === table && (other.from === from || other.to === to))
  const settle = async (candidates: Candidate[]): Promise<void> => {
    for (const each of candidates) if (isFree(each, renames) && source.isGiven(each.spellings)) renames.push(each)
    for (const each of candidates.sort((one, other) => other.likeness - one.likeness)) {
      if (each.likeness === 0 || !isFree(each, [...renames, ...unasked])) continue
      const what =
        each.table === undefined ? `the table "${each.from}"` : `the column "${each.from}" of "${each.table}"`
      if (!source.confirm) unasked.push(each)
      else if (await source.confirm(`Was ${what} renamed to "${each.to}"?`)) renames.push(each)
    }
  }
  await settle(tableCandidates(start, to))
  for (const old of applySteps(start, renameSteps(renames), origin)) {
    const table = named(to, old.name)
    const oldName = renames.find((each) => each.table === undefined && each.to === old.name)?.from ?? old.name
    if (table) await settle(columnCandidates(old, table, oldName))
  }
  return { renames, unasked }
}
