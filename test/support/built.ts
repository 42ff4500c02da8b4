import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { inject } from 'vitest'

/** A folder that all workers of a run share. Node fills it at its first use, given `args` and then the folder. */
function madeOnce(name: string, root: string, args: string[]) {
  const [shared, own] = [join(inject('scratch'), name), join(inject('scratch'), `${name}-${process.pid}`)]
  if (existsSync(shared)) return shared
  mkdirSync(own, { recursive: true })
  execFileSync(process.execPath, [...args, own], { cwd: root, encoding: 'utf8' })
  try {
    renameSync(own, shared)
  } catch {
    // Another worker was first.
    rmSync(own, { recursive: true })
  }
  return shared
}

/** A copy of the project in JavaScript. A process starts from it far faster than through tsx. */
export const builtCopy = (root: string) => madeOnce('built', root, ['test/support/build-copy.mjs'])

/** The declarations, as they are published. Users see the package through them, and a compiler reads them faster than the source. */
export const builtDeclarations = (root: string) =>
  madeOnce('declarations', root, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json', '--outDir'])
