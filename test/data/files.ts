import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { AnyModel, Database } from 'athanor'
import { dump } from '../../src/data/dump.js'
import { load } from '../../src/data/load.js'
import type { LoadOptions } from '../../src/data/load-options.js'
import { pull } from '../../src/migrations/pull/pull.js'
import { temporaryFolder } from '../support/databases.js'

/** Writes files into a new folder, and gives their paths. */
export function saved(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder()
  return Object.entries(files).map(([name, content]) => {
    writeFileSync(join(folder, name), content)
    return join(folder, name)
  })
}

export const loadFiles = (db: Database, files: Record<string, string | Uint8Array>, options?: LoadOptions) =>
  load(db, saved(files), options)

export async function dumped(db: Database, notices: string[] = []) {
  const pieces: string[] = []
  await dump(db, (text) => pieces.push(text), { notice: (message) => notices.push(message) })
  return pieces.join('')
}

/** Pulls a database's models, and imports them. */
export async function pulled(db: Database) {
  const result = await pull(db)
  const [file = ''] = saved({ 'models.ts': result.source })
  const module: Record<string, AnyModel> & { models: AnyModel[] } = await import(file)
  return { ...result, module }
}
