import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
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
      [`node_modules/${folder}/bin/tsc`, ...args],
      { cwd: root, maxBuffer: 2 ** 26 },
      (error, stdout, stderr) => resolve({ ok: !error, output: stdout + stderr }),
    )
  })
}

/** A project of some files, inside the checkout so that it finds the packages. */
export function scratchProject(files: Record<string, string>, compilerOptions = {}) {
  mkdirSync(join(root, '.tmp'), { recursive: true })
  const folder = mkdtempSync(join(root, '.tmp', 'project-'))
  atEnd(() => rmSync(folder, { recursive: true, force: true }))
  const config = {
    extends: '../../tsconfig.json',
    compilerOptions: { noUnusedLocals: false, ...compilerOptions },
    include: ['**/*.ts'],
  }
  for (const [name, text] of Object.entries({ ...files, 'tsconfig.json': JSON.stringify(config) })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}
