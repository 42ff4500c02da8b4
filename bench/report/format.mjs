import { median, spread } from '../harness/statistics.mjs'

export function formatNumber(value, digits = 0) {
  return value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits })
}

export const formatMegabytes = (bytes) => formatNumber(bytes / 1e6)

/** Samples as their median and spread: `5,210 ±3%`. */
export function formatSamples(values, digits = 0) {
  const middle = formatNumber(median(values), digits)
  return values.length > 1 ? `${middle} ±${Math.round(spread(values) * 100)}%` : middle
}
