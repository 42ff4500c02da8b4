import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { onTestFinished } from 'vitest'
import { freePort } from '../database/fixture.js'
import { temporaryFolder } from '../support/databases.js'
import { eventually } from './fixture.js'

/** A Redis on loopback, with persistence on, that is the test's own to kill. It is not yet started. */
export async function ownRedis(...options: string[]) {
  const port = await freePort()
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', temporaryFolder(), '--appendonly', 'yes']
  let kill = async () => {}
  onTestFinished(() => kill())
  return {
    url: `redis://127.0.0.1:${port}`,
    kill: () => kill(),
    async start() {
      const server = spawn('redis-server', [...args, ...options])
      const exited = once(server, 'exit')
      let output = ''
      server.stdout.on('data', (text) => (output += text))
      kill = async () => {
        server.kill('SIGKILL')
        await exited
      }
      await eventually(() => output).toContain('Ready to accept connections')
    },
  }
}
