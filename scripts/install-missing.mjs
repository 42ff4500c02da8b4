// Lets `npm start` and `npm test` work in a fresh clone, and after a pull that changed the dependencies.
import { spawnSync } from 'node:child_process'
import { existsSync, lstatSync, readFileSync } from 'node:fs'

const read = (path) => JSON.parse(readFileSync(path, 'utf8'))
const { dependencies, devDependencies } = read('package.json')
const { packages } = read('package-lock.json')

function isInstalled(name) {
  const folder = `node_modules/${name}`
  return existsSync(`${folder}/package.json`) && read(`${folder}/package.json`).version === packages[folder]?.version
}

// npm writes this file last, so without it an install was cut short.
const finished = existsSync('node_modules/.package-lock.json')

if (!finished || !Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  // npm would empty the folder that the link leads to, which belongs to another checkout.
  if (lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) {
    console.error('node_modules does not match package-lock.json. It is a link, so it is used as it is.')
    process.exit(0)
  }
  console.error('Installing dependencies. Where better-sqlite3 has to be compiled, this takes a minute or two.')
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', { shell: true, stdio: ['ignore', 2, 2] })
  process.exit(status ?? 1)
}
