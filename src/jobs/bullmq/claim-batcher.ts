import type { JobStore } from '../job-store.js'
import type { JobRow } from '../job-tables.js'

/** Claims together the jobs that arrive in one turn of the event loop, so that they share a transaction. */
export class ClaimBatcher {
  #open: { readonly ids: string[]; readonly rows: Promise<JobRow[]> } | undefined

  constructor(
    private readonly store: JobStore,
    private readonly names: readonly string[],
  ) {}

  /** The job's row, or nothing if it is not this process's to run: taken, cancelled, or of an unknown name. */
  async claim(id: string): Promise<JobRow | undefined> {
    // Two messages may name one job, and only one of them may run it.
    if (this.#open?.ids.includes(id)) return undefined
    this.#open ??= this.#begin()
    const { ids, rows } = this.#open
    ids.push(id)
    return (await rows).find((row) => row.id === id)
  }

  #begin(): { ids: string[]; rows: Promise<JobRow[]> } {
    const ids: string[] = []
    const rows = new Promise(setImmediate).then(() => {
      this.#open = undefined
      return this.store.claimEach(ids, this.names)
    })
    return { ids, rows }
  }
}
