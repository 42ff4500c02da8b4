// Runs the tests under another Node, given its major version and then any of Vitest's arguments. They run in a copy of
// the checkout, with the checkout's packages but for better-sqlite3, whose binary fits only the Node that installed it.
import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join, resolve } from 'node:path'
import { copyCheckout } from './copy-checkout.mjs'

const [major, ...args] = process.argv.slice(2)
if (!(Number(major) >= 22)) {
  console.error('Give a major version of Node from 22 on, as in: node scripts/test-on-node.mjs 24')
  process.exit(1)
}

const tools = resolve('.tmp', `node-${major}`)
if (!existsSync(join(tools, 'node_modules', '.package-lock.json'))) {
  mkdirSync(tools, { recursive: true })
  // Version 13 is what users of such a Node get, and it comes with its binaries.
  const dependencies = { node: major, 'better-sqlite3': '13' }
  writeFileSync(join(tools, 'package.json'), JSON.stringify({ dependencies, allowScripts: { node: true } }))
  const install = 'npm install --no-audit --no-fund --loglevel=error'
  const { status } = spawnSync(install, { cwd: tools, shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

const copy = mkdtempSync(join(tmpdir(), `athanor-node-${major}-`))
process.on('exit', () => rmSync(copy, { recursive: true, force: true }))
// Vitest hears an interrupt too, and this process must outlive it to clean up.
process.on('SIGINT', () => {})

copyCheckout('.', copy)
spawnSync('git', ['init', '--quiet'], { cwd: copy })
mkdirSync(join(copy, 'node_modules'))
for (const name of readdirSync('node_modules').filter((name) => !name.startsWith('.') || name === '.bin')) {
  symlinkSync(resolve(name === 'better-sqlite3' ? tools : '.', 'node_modules', name), join(copy, 'node_modules', name))
}

const bin = join(tools, 'node_modules', 'node', 'bin')
const options = { cwd: copy, env: { ...process.env, PATH: bin + delimiter + process.env.PATH }, stdio: 'inherit' }
spawnSync(join(bin, 'node'), ['--print', '"Testing on Node " + process.version'], options)
process.exitCode = spawnSync(join(bin, 'node'), ['node_modules/vitest/vitest.mjs', 'run', ...args], options).status ?? 1
