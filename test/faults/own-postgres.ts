import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { failureOf, freePort } from '../database/fixture.js'
import { eventually } from '../jobs/fixture.js'
import { atEnd, rawQuery, temporaryFolder } from '../support/databases.js'

// Debian keeps the server's programs off the PATH.
const configured = spawnSync('pg_config', ['--bindir'], { encoding: 'utf8' }).stdout?.trim()
const programs = [configured, ...(process.env.PATH?.split(delimiter) ?? [])].find(
  (folder) => folder && existsSync(join(folder, 'initdb')),
)

export const hasPostgres = programs !== undefined

/** What `pg_ctl stop` sends in each mode. A fast stop ends the sessions in order; an immediate one is a crash. */
const signals = { fast: 'SIGINT', immediate: 'SIGQUIT' } as const

export type StopMode = keyof typeof signals

/** PostgreSQL refuses to run as root. */
function userFor(folder: string) {
  if (process.getuid?.() !== 0) return {}
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }))
  const user = { uid: idOf('-u'), gid: idOf('-g') }
  chownSync(folder, user.uid, user.gid)
  return user
}

/** Starts a PostgreSQL on loopback that is the test file's own to stop. */
export async function ownPostgres() {
  const [folder, port] = [temporaryFolder(), await freePort()]
  const options = { ...userFor(folder), cwd: folder }
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`
  const setUp = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--no-locale', '--no-sync']
  await promisify(execFile)(join(programs ?? '', 'initdb'), [...setUp, folder], options)
  // Only the server is stopped and never the machine, so nothing that it wrote is lost for want of an fsync.
  const settings = [`--port=${port}`, '--listen_addresses=127.0.0.1', '--unix_socket_directories=', '--fsync=off']
  let stop = async (_mode: StopMode) => {}
  atEnd(() => stop('immediate'))

  async function start() {
    const server = spawn(join(programs ?? '', 'postgres'), ['-D', folder, ...settings], { ...options, stdio: 'ignore' })
    const exited = once(server, 'exit')
    stop = async (mode) => {
      server.kill(signals[mode])
      await exited
    }
    await eventually(() => failureOf(rawQuery(url, 'select 1'))).toBeUndefined()
  }

  await start()
  return { url, start, stop: (mode: StopMode) => stop(mode) }
}
