// Each ratio is rounded against itself, so that one that misses never reads as if it met its target.

/** A target for a ratio that should be high. */
export function atLeast(measure, least, ratio, note) {
  return verdict(measure, `at least ${least.toFixed(2)}`, Math.floor(ratio * 100), ratio >= least, note)
}

/** A target for a ratio that should be low. */
export function atMost(measure, most, ratio, note) {
  return verdict(measure, `at most ${most.toFixed(2)}`, Math.ceil(ratio * 100), ratio <= most, note)
}

function verdict(measure, target, hundredths, met, note) {
  return { measure, target, found: `${(hundredths / 100).toFixed(2)}${note ? ` (${note})` : ''}`, met }
}
