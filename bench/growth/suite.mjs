import { BenchError } from '../harness/bench-error.mjs'
import { median } from '../harness/statistics.mjs'
import { requireWrk } from '../harness/wrk.mjs'
import { formatMegabytes, formatNumber, formatSamples } from '../report/format.mjs'
import { atMost } from '../report/verdicts.mjs'
import { measureLongLoad } from './long-load.mjs'
import { measureReads, sizesOf } from './reads.mjs'

export const defaults = { rounds: 7, rows: 1_000_000, connections: 32 }

const defaultLoadSeconds = { postgres: 300, sqlite: 0 }
const reads = { get: 'Get by key', lastPage: 'Last cursor page' }
const memories = { rss: 'Resident memory', heapUsed: 'Live heap' }

export function requires({ loadSeconds }) {
  if (loadSeconds > 0 && loadSeconds < 3) throw new BenchError('--load-seconds takes 0, for no load, or at least 3.')
  if (loadSeconds !== 0) requireWrk()
}

export async function measure(database, settings) {
  const { loadSeconds = defaultLoadSeconds[database] } = settings
  const figures = await measureReads(database, settings)
  if (loadSeconds === 0) return figures
  console.error(`  A load of ${loadSeconds} s`)
  return { ...figures, load: await measureLongLoad(database, { ...settings, loadSeconds }) }
}

/** The median in each third of the load. Caches fill in the first, so flat means that the last is like the second. */
function byThirds(load, key) {
  const edge = (third) => Math.round((load.length * third) / 3)
  return [0, 1, 2].map((third) => median(load.slice(edge(third), edge(third + 1)).map((sample) => sample[key])))
}

function loadTable(load) {
  const requests = formatNumber(load.reduce((sum, sample) => sum + sample.requests, 0))
  const body = Object.entries(memories).map(([key, title]) => [title, ...byThirds(load, key).map(formatMegabytes)])
  return {
    title: `memory in MB over ${load.at(-1).elapsed} s of ever-changing filters (${requests} requests)`,
    rows: [['Memory', 'First third', 'Second third', 'Last third'], ...body],
  }
}

export function tables(figures, _database, { rows }) {
  const { stream, load } = figures
  const head = ['Read', ...Object.values(sizesOf(rows)).map((count) => `${formatNumber(count)} rows`)]
  const body = Object.entries(reads).map(([key, title]) => [
    title,
    ...Object.values(figures[key]).map((times) => formatSamples(times)),
  ])
  const streamed = [formatNumber(rows), formatNumber(stream.milliseconds / 1000, 1), formatMegabytes(stream.peakRss)]
  return [
    { title: 'reads as a table grows, in µs', rows: [head, ...body] },
    { title: 'streaming a whole table', rows: [['Rows', 'Seconds', 'Peak memory, MB'], streamed] },
    ...(load ? [loadTable(load)] : []),
  ]
}

function loadTargets(load) {
  return Object.entries(memories).map(([key, title]) => {
    const [, second, last] = byThirds(load, key)
    return atMost(`${title} under ${load.at(-1).elapsed} s of load, last third against second`, 1.1, last / second)
  })
}

export function targets(figures, _database, { rows }) {
  const { stream, load } = figures
  const [small, large] = Object.values(sizesOf(rows)).map((count) => formatNumber(count))
  return [
    ...Object.entries(reads).map(([key, title]) =>
      atMost(
        `${title}, time at ${large} rows against ${small}`,
        2,
        median(figures[key].large) / median(figures[key].small),
      ),
    ),
    {
      measure: `Peak memory streaming ${large} rows`,
      target: 'under 200 MB',
      found: `${formatMegabytes(stream.peakRss)} MB`,
      met: stream.peakRss < 200e6,
    },
    ...(load ? loadTargets(load) : []),
  ]
}
