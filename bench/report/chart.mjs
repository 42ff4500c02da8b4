import { databaseTitles } from '../harness/databases.mjs'
import { median } from '../harness/statistics.mjs'
import { routes } from '../http/routes.mjs'
import { servers } from '../http/servers.mjs'
import { formatNumber } from './format.mjs'

const margin = 20
const labelWidth = 190
const columnWidth = 170
const longestBar = 112
const rowHeight = 22
const headHeight = 52

// It brings its own background, since a page's theme need not be the system's, which is all that an image can know.
const style = `
  svg { --back: #fff; --text: #1f2328; --athanor: #c2500a; --peer: #8c959f }
  @media (prefers-color-scheme: dark) { svg { --back: #0d1117; --text: #e6edf3; --athanor: #f0883e; --peer: #6e7681 } }
  text { font: 13px system-ui, sans-serif; fill: var(--text) }
  .title { font-size: 15px; font-weight: 600 }
  .head { font-weight: 600 }
  .back { fill: var(--back) }
  .athanor { fill: var(--athanor) }
  .peer { fill: var(--peer) }
  .limit { fill: none; stroke: var(--peer) }
`

const text = (x, y, content, kind) => `<text x="${x}" y="${y}"${kind ? ` class="${kind}"` : ''}>${content}</text>`
const kindOf = (name) => ['athanor', 'limit'].find((kind) => name.startsWith(kind)) ?? 'peer'
const serversOf = ({ figures }) => Object.keys(Object.values(figures)[0])
const heightOf = (run) => headHeight + serversOf(run).length * rowHeight + margin

/** One route's bars, on a scale of their own. */
function drawRoute(route, samples, left, top) {
  const speeds = Object.entries(samples).map(([name, rounds]) => [
    name,
    median(rounds.map(({ perSecond }) => perSecond)),
  ])
  const fastest = Math.max(...speeds.map(([, speed]) => speed))
  const bars = speeds.flatMap(([name, speed], row) => {
    const [y, width] = [top + row * rowHeight, Math.round((speed / fastest) * longestBar)]
    return [
      `<rect x="${left}" y="${y}" width="${width}" height="15" rx="2" class="${kindOf(name)}"/>`,
      text(left + width + 5, y + 12, formatNumber(speed)),
    ]
  })
  return [text(left, top - 10, routes[route].title, 'head'), ...bars]
}

function drawRun(run, top) {
  const barsTop = top + headHeight
  return [
    text(margin, top + 14, `${databaseTitles[run.database]}: requests a second`, 'title'),
    ...serversOf(run).map((name, row) => text(margin, barsTop + row * rowHeight + 12, servers[name].title)),
    ...Object.entries(run.figures).flatMap(([route, samples], column) =>
      drawRoute(route, samples, margin + labelWidth + column * columnWidth, barsTop),
    ),
  ]
}

/** An SVG of the http suite's runs, one above the other. */
export function renderChart(runs) {
  const topOf = (index) => runs.slice(0, index).reduce((top, run) => top + heightOf(run), margin)
  const [width, height] = [2 * margin + labelWidth + Object.keys(routes).length * columnWidth, topOf(runs.length)]
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    '<title>Requests a second of each server, on each route</title>',
    `<style>${style}</style>`,
    `<rect width="${width}" height="${height}" rx="6" class="back"/>`,
    ...runs.flatMap((run, index) => drawRun(run, topOf(index))),
    '</svg>\n',
  ].join('\n')
}
