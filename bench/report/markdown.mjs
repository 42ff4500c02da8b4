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
