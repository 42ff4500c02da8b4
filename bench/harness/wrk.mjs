import { execFile, spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { BenchError } from './bench-error.mjs'
import { defer } from './clean-up.mjs'
import { scratchFile } from './scratch.mjs'

const script = join(import.meta.dirname, 'wrk.lua')

/** The version of wrk, or undefined where it is missing. */
export function wrkVersion() {
  return spawnSync('wrk', ['--version'], { encoding: 'utf8' }).stdout?.split(' ')[1]
}

export function requireWrk() {
  if (wrkVersion() !== undefined) return
  throw new BenchError(
    'The load comes from wrk, which is not on the PATH. Run `apt-get install wrk` or `brew install wrk`.',
  )
}

/** Writes requests, each `{ method, path, body }`, to a file for `runWrk`. */
export function writeRequests(requests) {
  const file = scratchFile('requests.tsv')
  const lines = requests.map(({ method, path, body }) => `${method}\t${path}\t${body ? JSON.stringify(body) : ''}\n`)
  writeFileSync(file, lines.join(''))
  return file
}

/** Loads a server with requests drawn at random from a file. Any failure among them is an error. */
export async function runWrk(origin, requestsFile, { seconds, connections }) {
  const flags = ['--threads=1', `--connections=${connections}`, `--duration=${seconds}`, '--timeout=30']
  const running = promisify(execFile)('wrk', [...flags, `--script=${script}`, origin, '--', requestsFile])
  defer(() => running.child.kill())
  const { stdout } = await running
  const { requests, microseconds, p99, refused, broken } = JSON.parse(stdout.trimEnd().split('\n').at(-1))
  if (requests === 0 || refused > 0 || broken > 0) {
    throw new BenchError(`Of ${requests} answers, ${refused} had an error status, and ${broken} connections failed.`)
  }
  return { requests, perSecond: (requests * 1e6) / microseconds, p99Ms: p99 / 1000 }
}
