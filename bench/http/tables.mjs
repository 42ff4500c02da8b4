import { median } from '../harness/statistics.mjs'
import { formatMegabytes, formatNumber, formatSamples } from '../report/format.mjs'
import { routes } from './routes.mjs'
import { servers } from './servers.mjs'

export function tables(figures, _database, { rounds, seconds, connections }) {
  const measured = Object.values(figures)
  const head = ['Server', ...Object.keys(figures).map((name) => routes[name].title)]
  const names = Object.keys(measured[0])
  const row = (name, cell) => [servers[name].title, ...measured.map((route) => cell(route[name]))]
  const middle = (samples, key) => median(samples.map((sample) => sample[key]))

  const speed = (samples) => formatSamples(samples.map(({ perSecond }) => perSecond))
  const cost = (samples) =>
    `${formatNumber(middle(samples, 'p99Ms'), 1)} / ${formatNumber(middle(samples, 'cpuMicroseconds'))}`
  const memory = (name) => formatMegabytes(measured.at(-1)[name].at(-1).peakRss)

  return [
    {
      title: `requests a second (${rounds} × ${seconds} s, ${connections} connections)`,
      rows: [head, ...names.map((name) => row(name, speed))],
    },
    {
      title: 'p99 in ms / server CPU for each request in µs',
      rows: [[...head, 'Peak memory, MB'], ...names.map((name) => [...row(name, cost), memory(name)])],
    },
  ]
}
