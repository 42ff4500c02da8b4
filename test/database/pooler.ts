import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { atEnd, postgres, rawQuery, temporaryFolder } from '../support/databases.js'
import { failureOf, freePort } from './fixture.js'

const version = /(\d+)\.(\d+)/.exec(spawnSync('pgbouncer', ['--version'], { encoding: 'utf8' }).stdout ?? '')

export const hasPooler = version !== null

/** Starts a PgBouncer in transaction mode before a database, new unless given, that it moves out of UTC, and gives its URL. */
export async function startPooler(direct?: string) {
  const url = new URL(direct ?? (await postgres.createUrl()))
  const name = url.pathname.slice(1)
  await rawQuery(url.href, `alter database ${name} set timezone = 'Asia/Tokyo'`)
  const [folder, port] = [temporaryFolder(), await freePort()]
  const password = url.password && `password=${decodeURIComponent(url.password)}`
  const settings = [
    '[databases]',
    `${name} = host=${url.hostname} port=${url.port || 5432} user=${url.username} ${password}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    'default_pool_size = 2',
    // By default it would leave a server that was down alone for 15 seconds.
    'server_login_retry = 0.2',
    // From 1.21 it can keep prepared statements itself.
    Number(version?.[2]) >= 21 ? 'max_prepared_statements = 0' : '',
    // It refuses to run as root.
    process.getuid?.() === 0 ? 'user = nobody' : '',
  ]
  chmodSync(folder, 0o755)
  writeFileSync(join(folder, 'pgbouncer.ini'), settings.join('\n'))
  const pooler = spawn('pgbouncer', [join(folder, 'pgbouncer.ini')], { stdio: 'ignore' })
  const exited = once(pooler, 'exit')
  atEnd(() => pooler.kill('SIGKILL') && exited)
  url.host = `127.0.0.1:${port}`
  await expect.poll(() => failureOf(rawQuery(url.href, 'select 1')), { timeout: 20_000 }).toBeUndefined()
  return url.href
}
