import type { Parameters } from 'fast-check'

/** To explore, set TEST_SEED to another number, and TEST_RUNS to how many times as many runs there are to be. */
export const seeded = (runs: number): Parameters<never> & { examples?: never } => ({
  seed: Number(process.env.TEST_SEED ?? 1890),
  numRuns: runs * Number(process.env.TEST_RUNS ?? 1),
  includeErrorInReport: true,
})
