import { markdownTable } from 'markdown-table'
import { databaseTitles } from '../harness/databases.mjs'
import { suites } from '../suites.mjs'

/** The tables of the given runs. */
export function renderFigures(runs) {
  return runs
    .flatMap(({ suite, figures, database, settings }) =>
      suites[suite].tables(figures, database, settings).map(({ title, rows }) => {
        const align = rows[0].map((_, column) => (column === 0 ? 'l' : 'r'))
        return `**${databaseTitles[database]}: ${title}**\n\n${markdownTable(rows, { align })}`
      }),
    )
    .join('\n\n')
}

/** Each target that the given runs can judge, as met or missed. */
export function renderTargets(runs) {
  const rows = runs.flatMap(({ suite, figures, database, settings }) =>
    suites[suite]
      .targets(figures, database, settings)
      .map(({ measure, target, found, met }) => [
        measure,
        databaseTitles[database],
        target,
        found,
        met ? 'met' : '**missed**',
      ]),
  )
  if (rows.length === 0) return 'These runs judge no target.'
  return markdownTable([['Measure', 'Database', 'Target', 'Found', 'Verdict'], ...rows])
}

/** What the runs were made on. Where they differ, each value is named. */
export function renderMachine(runs) {
  const distinct = (valuesOf) => [...new Set(runs.flatMap(valuesOf))]
  const versions = distinct(({ machine }) => Object.entries(machine.versions).map((entry) => entry.join(' ')))
  return [
    `- Hardware: ${distinct(({ machine }) => machine.hardware).join('; ')}`,
    `- Versions: ${versions.join(', ')}`,
    `- Measured on ${distinct(({ date }) => date.slice(0, 10)).join(', ')}`,
  ].join('\n')
}
