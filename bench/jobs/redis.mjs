import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { dirname } from 'node:path'
import { BenchError } from '../harness/bench-error.mjs'
import { defer } from '../harness/clean-up.mjs'
import { scratchFile } from '../harness/scratch.mjs'

/** The version of the Redis that is on the PATH. */
export function redisVersion() {
  const version = spawnSync('redis-server', ['--version'], { encoding: 'utf8' }).stdout?.match(/v=(\S+)/)?.[1]
  if (version) return version
  throw new BenchError('redis-server is not on the PATH. Run `apt-get install redis-server` or `brew install redis`.')
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  return port
}

/** Starts a Redis on loopback for as long as the suite runs, and gives its URL. */
export async function startRedis(...options) {
  const port = await freePort()
  const place = ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', dirname(scratchFile('redis'))]
  const server = spawn('redis-server', [...place, ...options], { stdio: ['ignore', 'pipe', 'inherit'] })
  const exited = once(server, 'exit')
  defer(async () => {
    server.kill('SIGKILL')
    await exited
  })
  let output = ''
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => {
      output += text
      if (output.includes('Ready to accept connections')) resolve()
    })
    exited.then(() => reject(new BenchError(`Redis did not start:\n${output}`)))
  })
  return `redis://127.0.0.1:${port}`
}
