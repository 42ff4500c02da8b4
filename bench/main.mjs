import { BenchError } from './harness/bench-error.mjs'
import { cleanUp, cleanUpOnSignals, isInterrupted } from './harness/clean-up.mjs'
import { postgresUrl } from './harness/databases.mjs'
import { describeMachine } from './harness/machine.mjs'
import { saveRun } from './harness/results.mjs'
import { choose, readOptions } from './options.mjs'
import { renderFigures, renderTargets } from './report/markdown.mjs'
import { writeReport } from './report/write-report.mjs'
import { suites } from './suites.mjs'

async function runSuite(suite, database, options) {
  const { defaults, measure } = suites[suite]
  const settings = { ...defaults, ...options.settings }
  console.error(`\n${suite} on ${database}`)
  const figures = await measure(database, settings)
  await cleanUp()
  const run = {
    suite,
    database,
    date: new Date().toISOString(),
    machine: await describeMachine(database),
    settings,
    figures,
  }
  if (options.saves) saveRun(options.resultsFile, run)
  console.log(`\n${renderFigures([run])}`)
  return run
}

async function runSuites(names, options) {
  // What is missing should show now, and not after minutes of measuring.
  if (options.databases.includes('postgres')) postgresUrl()
  for (const name of names) await suites[name].requires?.(options.settings)

  const runs = []
  for (const name of names) {
    for (const database of options.databases) runs.push(await runSuite(name, database, options))
  }
  console.log(`\n${renderTargets(runs)}`)
  if (options.saves) console.error(`\nSaved in ${options.resultsFile}`)
}

async function main() {
  const options = readOptions(process.argv.slice(2))
  const steps = choose('step', [...Object.keys(suites), 'report'], options.steps ?? Object.keys(suites))
  const names = steps.filter((step) => step !== 'report')
  if (names.length > 0) await runSuites(names, options)
  if (steps.includes('report')) writeReport(options.resultsFile, options.page)
}

cleanUpOnSignals()
try {
  await main()
} catch (error) {
  if (!isInterrupted()) console.error(error instanceof BenchError ? error.message : error)
  process.exitCode = 1
} finally {
  await cleanUp()
}
