import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

/** The saved runs, each of one suite on one database. */
export function readRuns(file) {
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : []
}

/** Adds a run to the file, in place of the last one of its suite and database. */
export function saveRun(file, run) {
  const others = readRuns(file).filter(({ suite, database }) => suite !== run.suite || database !== run.database)
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, `${JSON.stringify([...others, run], null, 2)}\n`)
}
