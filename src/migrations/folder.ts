import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { defaultBind } from '../database/options.js'
import { AthanorError } from '../errors/athanor-error.js'
import { MigrationError } from '../errors/migration-error.js'
import { codeChecksum, stepsChecksum } from './checksum.js'
import { importSource } from './import-source.js'
import type { Migration } from './migration.js'
import { type Step, stepRecorder } from './steps.js'

/** A migration, read and checked. */
export interface MigrationFile {
  /** The name of its file, less the ending. */
  readonly name: string
  readonly bind: string
  readonly up: readonly Step[]
  readonly down: readonly Step[] | undefined
  readonly checksum: string
  /** Only TypeScript has one, since JavaScript may be a compiler's. */
  readonly codeChecksum: string | null
}

const latestFormat = 1
const ending = /\.m?[jt]s$/
const longestName = 200

const invalid = (message: string, cause?: unknown): MigrationError =>
  new MigrationError('invalid_migration', message, { cause })

/** The files by their migrations' names, in order. Where a compiler writes beside its sources, the source counts. */
function listFiles(folder: string): Map<string, string> {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) {
    throw new MigrationError(
      'no_migrations',
      `There is no folder of migrations at ${folder}. Make the first with "athanor db generate start", and deploy the folder with the app.`,
    )
  }
  const files = readdirSync(folder).filter((file) => ending.test(file) && !/^[._]|\.d\.m?ts$/.test(file))
  const stray = files.find((file) => !/^\d{14}-/.test(file) || file.length > longestName)
  if (stray) {
    throw invalid(
      `${join(folder, stray)} is not named like 20260131120000-add-isbn.ts. Rename it. A file that is no migration must begin with "_".`,
    )
  }
  const sourcesLast = files.sort((one, other) => Number(one.endsWith('ts')) - Number(other.endsWith('ts')))
  const byName = new Map(sourcesLast.map((file) => [file.replace(ending, ''), join(folder, file)]))
  return new Map([...byName].sort(([one], [other]) => (one < other ? -1 : 1)))
}

function checkExport(exported: unknown, path: string, binds: readonly string[]): Migration {
  const { format, bind = defaultBind, up, down = up, ...others } = Object(exported)
  if (typeof format === 'number' && format > latestFormat) {
    throw new MigrationError(
      'newer_format',
      `${path} is in format ${format}, but this release reads up to ${latestFormat}. Upgrade athanor.`,
    )
  }
  if (
    format !== latestFormat ||
    typeof up !== 'function' ||
    typeof down !== 'function' ||
    Object.keys(others).length > 0
  ) {
    throw invalid(
      `${path} must end in: export default migration({ format: 1, up(schema) { … }, down(schema) { … } }). It may also have a "bind".`,
    )
  }
  if (binds.includes(bind)) return exported as Migration
  throw new MigrationError('unknown_bind', `${path} is for the database "${bind}". Give its URL in the option "binds".`)
}

/** Reads every migration in a folder, in the order of their names. `binds` are the app's databases. */
export async function readMigrations(folder: string, binds: readonly string[]): Promise<MigrationFile[]> {
  const record = stepRecorder()
  const migrations: MigrationFile[] = []
  for (const [name, path] of listFiles(folder)) {
    try {
      const { bind = defaultBind, up, down } = checkExport((await importSource(path)).default, path, binds)
      const steps = record(up, `The up of ${name}`)
      migrations.push({
        name,
        bind,
        up: steps,
        down: down && record(down, `The down of ${name}`),
        checksum: stepsChecksum(steps),
        codeChecksum: path.endsWith('ts') ? codeChecksum(readFileSync(path, 'utf8')) : null,
      })
    } catch (error) {
      if (error instanceof AthanorError) throw error
      throw invalid(`${path} could not be loaded. ${error instanceof Error ? error.message : error}`, error)
    }
  }
  return migrations
}
