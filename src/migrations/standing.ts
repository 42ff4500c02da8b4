import { named } from '../database/dialects/schema-editor.js'
import { defaultBind } from '../database/options.js'
import { MigrationError } from '../errors/migration-error.js'
import { differingTables } from './diff.js'
import type { MigrationFile } from './folder.js'
import type { Entry } from './history.js'
import { replay } from './replay.js'

/** `unknown` is applied, but has no file. `unfinished` failed part of the way, on a database that cannot undo it. */
export type MigrationState = 'applied' | 'pending' | 'edited' | 'unknown' | 'unfinished'

/** One migration on one database. */
export interface MigrationStatus {
  readonly bind: string
  readonly name: string
  readonly state: MigrationState
  readonly appliedAt: Date | undefined
}

/** Whether a file still says what it did when it was applied. */
function isUnchanged(entry: Entry, file: MigrationFile): boolean {
  const codes = [entry.code_checksum, file.codeChecksum]
  return entry.checksum === file.checksum && (codes.includes(null) || codes[0] === codes[1])
}

function stateOf(entry: Entry, file: MigrationFile | undefined): MigrationState {
  if (!file) return 'unknown'
  if (entry.progress) return 'unfinished'
  return isUnchanged(entry, file) ? 'applied' : 'edited'
}

/** How one database's history stands to its files. */
export class Standing {
  /** In the order in which they ran, and then would run. */
  readonly all: readonly MigrationStatus[]
  readonly entries: readonly Entry[]
  /** The files that are wholly applied, in the order in which they ran. */
  readonly applied: readonly MigrationFile[]
  /** Those that are not, with any unfinished one first. */
  readonly pending: readonly MigrationFile[]
  /** The words that say which database it is, for messages. */
  readonly where: string
  readonly #files: readonly MigrationFile[]

  constructor(bind: string, files: readonly MigrationFile[], entries: readonly Entry[]) {
    const filesOf = (some: readonly Entry[]): MigrationFile[] => some.flatMap(({ name }) => named(files, name) ?? [])
    const fresh = files.filter(({ name }) => !named(entries, name))
    this.#files = files
    this.entries = entries
    this.where = bind === defaultBind ? 'The database' : `The database "${bind}"`
    this.applied = filesOf(entries.filter(({ progress }) => !progress))
    this.pending = [...filesOf(entries.filter(({ progress }) => progress)), ...fresh]
    this.all = [
      ...entries.map((entry) => ({
        bind,
        name: entry.name,
        state: stateOf(entry, named(files, entry.name)),
        appliedAt: entry.applied_at,
      })),
      ...fresh.map(({ name }) => ({ bind, name, state: 'pending' as const, appliedAt: undefined })),
    ]
  }

  namesIn(state: MigrationState): string[] {
    return this.all.filter((each) => each.state === state).map(({ name }) => name)
  }

  requireUnedited(): void {
    const edited = this.namesIn('edited')
    if (edited.length === 0) return
    throw new MigrationError(
      'migration_edited',
      `${this.where} had ${edited.join(', ')} before it was edited. Restore the file, and make the change in a new migration. ` +
        'If the database has what the file now says, run: athanor db stamp --edited',
    )
  }

  /** Without every applied file, the tables are not known, so none can safely be changed. */
  requireKnown(): void {
    const unknown = this.namesIn('unknown')
    if (unknown.length === 0) return
    throw new MigrationError(
      'migration_unknown',
      `${this.where} has had ${unknown.join(', ')}, which this code does not have. ` +
        'Merge or restore the file, or roll it back from the code that has it.',
    )
  }

  /** An older migration from a merged branch runs after newer ones here, and before them on a new database. */
  requireSameOutcome(): void {
    const order = [...this.applied, ...this.pending]
    if (order.every((file, at) => file === this.#files[at])) return
    const differing = differingTables(replay(order), replay(this.#files))
    if (differing.length === 0) return
    throw new MigrationError(
      'migration_conflict',
      `${this.where} would run its migrations out of their order, and ${differing.join(', ')} would then differ from a new database's. ` +
        `Rename those that are pending (${this.namesIn('pending').join(', ')}) to a later time, and run: athanor db check`,
    )
  }
}
