import { execFile, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { userInfo } from 'node:os'
import { promisify } from 'node:util'
import { onTestFinished } from 'vitest'
import { freePort } from '../database/fixture.js'
import { temporaryFolder } from '../support/databases.js'
import { eventually } from './fixture.js'

export const hasMariadb = spawnSync('mariadbd', ['--version']).status === 0

/** Starts a MariaDB on loopback whose accounts are the test's own, and gives its address. `root` has no password. */
export async function ownMariadb() {
  const [folder, port] = [temporaryFolder(), await freePort()]
  const small = ['--innodb-log-file-size=4M', '--innodb-buffer-pool-size=16M']
  const common = ['--no-defaults', `--datadir=${folder}`, `--user=${userInfo().username}`, ...small]
  await promisify(execFile)('mariadb-install-db', [
    ...common,
    '--skip-test-db',
    '--auth-root-authentication-method=normal',
  ])
  const server = spawn('mariadbd', [
    ...common,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${folder}/socket`,
  ])
  const exited = once(server, 'exit')
  onTestFinished(async () => {
    server.kill('SIGKILL')
    await exited
  })
  let output = ''
  server.stderr.on('data', (text) => (output += text))
  await eventually(() => output).toContain('ready for connections')
  return `127.0.0.1:${port}`
}
