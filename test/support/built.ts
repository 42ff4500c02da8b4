import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { inject } from 'vitest'

let folder: string | undefined

function build(root: string, outdir: string) {
  const entryPoints = ['src', 'examples', 'test'].map((name) => `${name}/**/*.ts`)
  buildSync({
    absWorkingDir: root,
    entryPoints,
    outdir,
    outbase: root,
    format: 'esm',
    // For a browser, esbuild puts a constant in place of process.env.NODE_ENV.
    platform: 'node',
    sourcemap: 'linked',
    logLevel: 'silent',
  })
  // Files inside the copy find 'athanor' by its own manifest, and files outside it by tsx and this tsconfig.
  const entries = { athanor: './src/index.js', 'athanor/testing': './src/testing/index.js' }
  const exports = { '.': entries.athanor, './testing': entries['athanor/testing'] }
  const paths = Object.fromEntries(Object.entries(entries).map(([name, file]) => [name, [file]]))
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  writeFileSync(join(outdir, 'package.json'), JSON.stringify({ ...manifest, exports }))
  writeFileSync(join(outdir, 'tsconfig.json'), JSON.stringify({ compilerOptions: { paths } }))
}

/** A copy of the project in JavaScript, made once for each run. A process starts from it three times as fast as through tsx. */
export function builtCopy(root: string) {
  if (folder) return folder
  const [shared, own] = [join(inject('scratch'), 'built'), join(inject('scratch'), `building-${process.pid}`)]
  try {
    readFileSync(join(shared, 'package.json'))
  } catch {
    mkdirSync(own, { recursive: true })
    build(root, own)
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
