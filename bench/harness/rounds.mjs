/**
 * Measures each name once a round, and gives each one's samples. The order rotates, so that a machine whose speed
 * drifts favours none of them.
 */
export async function interleave(names, rounds, measure) {
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length]
      samples[name].push(await measure(name))
    }
  }
  return samples
}
