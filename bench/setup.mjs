// Installs the peers if they are missing, and compiles the NestJS server. The root must be installed already.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

process.chdir(import.meta.dirname)

function run(command, cwd) {
  const { status } = spawnSync(command, { cwd, shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

const root = dirname(import.meta.dirname)
const lock = readFileSync('package-lock.json', 'utf8')
const installedLock = 'node_modules/.installed-lock.json'

if (!existsSync(installedLock) || readFileSync(installedLock, 'utf8') !== lock) {
  console.error('Installing the peers.')
  run('npm ci --ignore-scripts --no-audit --no-fund --loglevel=error')
  // Some peers bring their own copies. Without them, every server resolves the root's, as Athanor does.
  for (const name of ['better-sqlite3', 'fastify', 'pg', 'pino', 'zod']) {
    rmSync(`node_modules/${name}`, { recursive: true, force: true })
  }
  // As a `file:` dependency, the root's whole manifest would be repeated in this lock file.
  symlinkSync('../..', 'node_modules/athanor')
  writeFileSync(installedLock, lock)
}

run('node_modules/.bin/tsc -p bench/servers/nest', root)
