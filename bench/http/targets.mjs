import { geometricMean, median } from '../harness/statistics.mjs'
import { atLeast } from '../report/verdicts.mjs'
import { routes } from './routes.mjs'

const usualPeers = ['drizzle', 'nest', 'feathers']

// Each has a floor for the worst route, for the geometric mean of the routes, or for both.
const comparisons = {
  postgres: [
    { against: 'the best usually written peer', peers: usualPeers, worst: 1.2, mean: 1.7 },
    { against: 'Drizzle with prepared statements', peers: ['drizzle-prepared'], worst: 1 },
    { against: 'NestJS', peers: ['nest'], mean: 3 },
    { against: 'the limit', peers: ['limit'], mean: 0.75 },
  ],
  sqlite: [{ against: 'the best of all peers', peers: [...usualPeers, 'drizzle-prepared'], worst: 1 }],
}

const speed = (samples) => median(samples.map(({ perSecond }) => perSecond))

function judge(figures, { against, peers, worst, mean }) {
  const ratios = Object.entries(figures).map(([route, samples]) => ({
    route,
    ratio: speed(samples.athanor) / Math.max(...peers.map((peer) => speed(samples[peer]))),
  }))
  const [lowest] = ratios.toSorted((one, other) => one.ratio - other.ratio)
  const average = geometricMean(ratios.map(({ ratio }) => ratio))
  const partial = ratios.length < Object.keys(routes).length ? `only ${Object.keys(figures).join(', ')}` : undefined
  return [
    worst && atLeast(`Against ${against}, worst route`, worst, lowest.ratio, lowest.route),
    mean && atLeast(`Against ${against}, geometric mean`, mean, average, partial),
  ].filter(Boolean)
}

/** Judges Athanor through `crud`, by each comparison whose servers all ran. */
export function targets(figures, database) {
  const [samples] = Object.values(figures)
  return comparisons[database]
    .filter(({ peers }) => ['athanor', ...peers].every((name) => name in samples))
    .flatMap((comparison) => judge(figures, comparison))
}
