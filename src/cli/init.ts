import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import type { Command } from 'commander'
import { ConfigError } from '../errors/index.js'
import { generateMigration } from '../migrations/generate.js'
import { Database } from '../repository/database.js'
import { type OwnPackage, ownPackage } from './own-package.js'
import { print } from './print.js'
import { projectFiles, projectModels } from './project-files.js'
import { subcommand } from './subcommand.js'

/** Where the new project gets athanor: from where this copy came, which may be a checkout, a tarball or a git URL. */
function sourceOf({ folder, version }: OwnPackage): string {
  if (basename(dirname(folder)) !== 'node_modules') return `file:${resolve(folder)}`
  const owner = resolve(folder, '../..')
  const manifest = join(owner, 'package.json')
  // The decoder drops a byte-order mark, which npm allows in a manifest.
  const text = existsSync(manifest) ? new TextDecoder().decode(readFileSync(manifest)) : '{}'
  const { dependencies, devDependencies } = JSON.parse(text)
  const wanted: string = dependencies?.athanor ?? devDependencies?.athanor ?? ''
  if (wanted.startsWith('file:')) return `file:${resolve(owner, wanted.slice('file:'.length))}`
  return /^(git|https?:)/.test(wanted) ? wanted : `^${version}`
}

function manifestFor(folder: string): string {
  const own = ownPackage()
  const manifest = {
    name:
      basename(folder)
        .toLowerCase()
        .replace(/[^a-z\d]+/g, '-')
        .replace(/^-|-$/g, '') || 'app',
    private: true,
    type: 'module',
    scripts: {
      start: 'athanor run',
      dev: 'athanor run --watch',
      test: 'tsx --test test/*.test.ts',
      check: 'tsc && athanor db check',
    },
    dependencies: { athanor: sourceOf(own), zod: own.peerDependencies.zod },
    devDependencies: { '@types/node': '^20.19', tsx: '^4.23', typescript: '^7.1' },
    // These two get their binaries by install scripts, which npm wants approved.
    allowScripts: { 'better-sqlite3': true, esbuild: true },
  }
  return `${JSON.stringify(manifest, null, 2)}\n`
}

/** `init`. */
export function addInitCommand(program: Command): void {
  const summary = 'Makes a small working project: a model, routes, a job, a first migration and a test.'
  subcommand(program, 'init <folder>', summary, ['athanor init shop']).action(async (given: string) => {
    const folder = resolve(given)
    if (existsSync(folder) && readdirSync(folder).some((name) => name !== '.git')) {
      throw new ConfigError(
        'folder_not_empty',
        `${given} is not empty, and nothing in it was touched. Give a new folder.`,
      )
    }
    for (const [path, text] of Object.entries({ 'package.json': manifestFor(folder), ...projectFiles })) {
      mkdirSync(dirname(join(folder, path)), { recursive: true })
      writeFileSync(join(folder, path), text, { flag: 'wx' })
    }
    const db = new Database({ url: 'sqlite::memory:', models: projectModels })
    await generateMigration(db, { folder: join(folder, 'migrations'), name: 'start' })
    print(`Made a project in ${given}. There, run:\n\n  npm install\n  npm test\n  npm start`)
  })
}
