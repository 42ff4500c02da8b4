import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { BenchError } from '../harness/bench-error.mjs'
import { databaseTitles } from '../harness/databases.mjs'
import { readRuns } from '../harness/results.mjs'
import { suites } from '../suites.mjs'
import { renderChart } from './chart.mjs'
import { renderFigures, renderMachine, renderTargets } from './markdown.mjs'

const [opening, closing] = ['<!-- figures -->', '<!-- /figures -->']

function inOrder(runs) {
  return Object.keys(suites).flatMap((suite) =>
    Object.keys(databaseTitles).flatMap((database) =>
      runs.filter((run) => run.suite === suite && run.database === database),
    ),
  )
}

function aroundFigures(page) {
  const text = existsSync(page) ? readFileSync(page, 'utf8') : ''
  const [from, to] = [text.indexOf(opening), text.indexOf(closing)]
  if (from === -1 || to < from) throw new BenchError(`${page} must hold the lines ${opening} and ${closing}.`)
  return { before: text.slice(0, from + opening.length), after: text.slice(to) }
}

/** Writes the saved runs between the page's two marks, and their chart beside the page. */
export function writeReport(resultsFile, page) {
  const runs = inOrder(readRuns(resultsFile))
  if (runs.length === 0) throw new BenchError(`${resultsFile} holds no results. Run \`npm run bench\` first.`)
  const { before, after } = aroundFigures(page)

  const charted = runs.filter(({ suite }) => suite === 'http')
  const chart = `${basename(page, '.md')}.svg`
  if (charted.length > 0) writeFileSync(join(dirname(page), chart), renderChart(charted))

  const parts = [
    before,
    ...(charted.length > 0 ? [`![Requests a second of each server, on each route](${chart})`] : []),
    `## Targets\n\n${renderTargets(runs)}`,
    `## Figures\n\n${renderFigures(runs)}`,
    `## Hardware and versions\n\n${renderMachine(runs)}`,
    after,
  ]
  writeFileSync(page, parts.join('\n\n'))
  console.error(`Wrote ${page}`)
}
