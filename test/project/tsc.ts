import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { builtDeclarations } from '../support/built.js'
import { atEnd } from '../support/databases.js'
import { root } from '../support/process.js'

export const compilers = [
  { name: 'TypeScript 7', folder: 'typescript' },
  { name: 'TypeScript 5.9', folder: 'typescript-5' },
]

/** Runs a compiler, and gives what it printed. */
export function tsc(folder: string, ...args: string[]) {
  return new Promise<{ ok: boolean; output: string }>((resolve) => {
    execFile(
      process.execPath,
      // TypeScript 5.9 otherwise spends much of its time collecting garbage.
      ['--min-semi-space-size=128', `node_modules/${folder}/bin/tsc`, ...args],
      { cwd: root, maxBuffer: 2 ** 26 },
      (error, stdout, stderr) => resolve({ ok: !error, output: stdout + stderr }),
    )
  })
}

/** The compiler's `paths` that lead to the package's declarations in place of its source. */
export function publishedPaths() {
  const folder = builtDeclarations(root)
  return { athanor: [join(folder, 'index.d.ts')], 'athanor/testing': [join(folder, 'testing/index.d.ts')] }
}

/** A project of some files, inside the checkout so that it finds the packages. */
export function scratchProject(files: Record<string, string>, compilerOptions = {}, include = ['**/*.ts']) {
  mkdirSync(join(root, '.tmp'), { recursive: true })
  const folder = mkdtempSync(join(root, '.tmp', 'project-'))
  atEnd(() => rmSync(folder, { recursive: true, force: true }))
  const config = {
    extends: '../../tsconfig.json',
    compilerOptions: { noUnusedLocals: false, paths: publishedPaths(), ...compilerOptions },
    include,
  }
  for (const [name, text] of Object.entries({ ...files, 'tsconfig.json': JSON.stringify(config) })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}
