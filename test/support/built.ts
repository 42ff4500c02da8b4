import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { inject } from 'vitest'

let folder: string | undefined

/** A copy of the project in JavaScript, made once for each run. A process starts from it far faster than through tsx. */
export function builtCopy(root: string) {
  if (folder) return folder
  const [shared, own] = [join(inject('scratch'), 'built'), join(inject('scratch'), `building-${process.pid}`)]
  try {
    readFileSync(join(shared, 'package.json'))
  } catch {
    mkdirSync(own, { recursive: true })
    execFileSync(process.execPath, ['test/support/build-copy.mjs', own], { cwd: root })
    try {
      renameSync(own, shared)
    } catch {
      // Another worker was first.
      rmSync(own, { recursive: true })
    }
  }
  folder = shared
  return folder
}
