import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { defer } from './clean-up.mjs'

// Not the system's temporary folder, which may be in memory, where an fsync costs nothing.
const parent = join(import.meta.dirname, '../.tmp')

/** A path for a file in a new folder, which is removed when the suite ends. */
export function scratchFile(name) {
  mkdirSync(parent, { recursive: true })
  const folder = mkdtempSync(join(parent, 'run-'))
  defer(() => rmSync(folder, { recursive: true, force: true }))
  return join(folder, name)
}
