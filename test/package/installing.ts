import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { copyCheckout } from '../../scripts/copy-checkout.mjs'
import { temporaryFolder } from '../support/databases.js'
import { root } from '../support/process.js'

/** A user's shell has nothing of the checkout's, which `npm test` adds. */
function userEnvironment(): NodeJS.ProcessEnv {
  const ofThisRun =
    /^(npm_(package|lifecycle|config_local_prefix)|VITEST|NODE_ENV$|NODE_PATH$|LOG_LEVEL$|DATABASE_URL$)/
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ofThisRun.test(name)))
  return { ...env, PATH: env.PATH?.replace(/[^:]*node_modules\/\.bin:/g, ''), PORT: '0', NO_COLOR: '1' }
}

/** Runs a command line as a user would, and throws with all that it printed if it fails. */
export function shell(cwd: string, line: string, env: NodeJS.ProcessEnv = {}) {
  return new Promise<string>((resolve, reject) => {
    execFile('sh', ['-c', line], { cwd, env: { ...userEnvironment(), ...env } }, (error, stdout, stderr) =>
      error ? reject(new Error(`${line} failed:\n${stdout}${stderr}`)) : resolve(stdout + stderr),
    )
  })
}

/** The checkout as it is now, as a repository of its own with one commit, and the tarball that it packs. */
export async function release() {
  const repository = temporaryFolder()
  copyCheckout(root, repository)
  const commit = 'git -c user.name=Test -c user.email=test@example.com -c commit.gpgSign=false commit -qm Release'
  await shell(repository, `git init -q && git add -A && ${commit}`)
  symlinkSync(join(root, 'node_modules'), join(repository, 'node_modules'))
  const name = await shell(repository, 'npm pack --silent')
  return { gitUrl: `git+file://${repository}`, tarball: join(repository, name.trim()) }
}

/** Offers the checkout's SQLite binary to better-sqlite3's installer, which might otherwise compile one for minutes. */
export async function sqliteBinary(): Promise<NodeJS.ProcessEnv> {
  const [installed, binary] = [join(root, 'node_modules', 'better-sqlite3'), 'build/Release/better_sqlite3.node']
  // Version 13 comes with its binaries. A build from git still installs the locked version, and never loads it.
  if (!existsSync(join(installed, binary))) return { CFLAGS: '-O0', CXXFLAGS: '-O0' }
  const { version } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'))
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`
  const folder = temporaryFolder()
  await shell(installed, `tar -czf "${join(folder, name)}" ${binary}`)
  return { npm_config_better_sqlite3_local_prebuilds: folder }
}

export const install = 'npm install --prefer-offline --no-audit --no-fund'

/** In an empty folder, installs athanor and has it make a project. */
export async function installAndInit(source: string, env: NodeJS.ProcessEnv) {
  const folder = join(temporaryFolder(), 'empty')
  mkdirSync(folder)
  const manifest = join(folder, 'package.json')
  writeFileSync(manifest, '{}')
  const printed = await shell(folder, `${install} "${source}"`, env)
  // With a byte-order mark, as some editors on Windows save it.
  writeFileSync(manifest, `\uFEFF${readFileSync(manifest, 'utf8')}`)
  await shell(folder, 'npx --no athanor init shop')
  return { folder, project: join(folder, 'shop'), printed }
}

/** Runs `npm start` until the test ends, and gives the address that it prints. */
export function npmStart(cwd: string) {
  // In a group of its own, since the shell between npm and the app does not pass a signal on.
  const child = spawn('npm', ['start'], { cwd, env: userEnvironment(), detached: true })
  const closed = once(child, 'close')
  onTestFinished(async () => {
    if (child.pid && child.exitCode === null) process.kill(-child.pid, 'SIGTERM')
    await closed
  })
  let printed = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (printed += text))
  const address = () => {
    const [found] = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(printed) ?? []
    if (!found) throw new Error(`npm start has printed no address:\n${printed}`)
    return found
  }
  return vi.waitFor(address, { timeout: 50_000 })
}
