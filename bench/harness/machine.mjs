import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { postgresUrl, runOnPostgres } from './databases.mjs'
import { wrkVersion } from './wrk.mjs'

const bench = join(import.meta.dirname, '..')
const packages = [
  'athanor',
  'fastify',
  'zod',
  'pg',
  'better-sqlite3',
  'drizzle-orm',
  '@nestjs/core',
  'typeorm',
  '@feathersjs/feathers',
  'knex',
  'bullmq',
]

function versionOf(name) {
  const manifests = ['.', '..'].map((folder) => join(bench, folder, 'node_modules', name, 'package.json'))
  return JSON.parse(readFileSync(manifests.find(existsSync), 'utf8')).version
}

async function describePostgres() {
  const [settings] = await runOnPostgres(
    postgresUrl(),
    `select split_part(current_setting('server_version'), ' ', 1) as version,
       current_setting('fsync') as fsync, current_setting('synchronous_commit') as commit`,
  )
  return { PostgreSQL: `${settings.version} (fsync ${settings.fsync}, synchronous_commit ${settings.commit})` }
}

function describeSqlite() {
  const handle = new Sqlite(':memory:')
  const version = handle.prepare('select sqlite_version()').pluck().get()
  handle.close()
  return { SQLite: version }
}

/** The hardware and the versions that a run's figures belong to. */
export async function describeMachine(database) {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  return {
    hardware: `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${memory}, ${type()} ${arch()}`,
    commit: spawnSync('git', ['describe', '--always', '--dirty'], { cwd: bench, encoding: 'utf8' }).stdout?.trim(),
    versions: {
      Node: process.versions.node,
      ...(database === 'postgres' ? await describePostgres() : describeSqlite()),
      wrk: wrkVersion(),
      ...Object.fromEntries(packages.map((name) => [name, versionOf(name)])),
    },
  }
}
