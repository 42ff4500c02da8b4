import type { CleanUp } from './provider.js'

/** The values and clean-ups of one request, or of the app. */
export class ProviderScope {
  /** By the slots that a `ProviderPlan` gave out. */
  readonly values: unknown[] = []
  #cleanUps: CleanUp[] | undefined

  addCleanUp(cleanUp: CleanUp): void {
    this.#cleanUps ??= []
    this.#cleanUps.push(cleanUp)
  }

  /** Runs the clean-ups, latest first. One that fails is reported and stops no other: the outcome is settled by now. */
  close(failed: boolean, report: (error: unknown) => void): Promise<void> | undefined {
    return this.#cleanUps && runAll(this.#cleanUps, failed, report)
  }
}

async function runAll(cleanUps: CleanUp[], failed: boolean, report: (error: unknown) => void) {
  for (let cleanUp = cleanUps.pop(); cleanUp; cleanUp = cleanUps.pop()) {
    try {
      await cleanUp({ failed })
    } catch (error) {
      report(error)
    }
  }
}
