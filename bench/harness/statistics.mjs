export function median(values) {
  const sorted = values.toSorted((one, other) => one - other)
  const middle = (sorted.length - 1) / 2
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2
}

/** Half the distance between the quartiles, as a share of the median. With under four values, half their range. */
export function spread(values) {
  const sorted = values.toSorted((one, other) => one - other)
  const outer = Math.floor(sorted.length / 4)
  return (sorted.at(-1 - outer) - sorted[outer]) / 2 / median(values)
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)
}
