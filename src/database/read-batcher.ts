import type { Outcome, Statement } from './operation.js'
import type { Pool, ServerConnection } from './pool.js'

/** A batch is answered all at once, so these two bound how long one read can expect to wait for the others. */
const maxReads = 16
const quickMs = 20

interface Read {
  readonly values: unknown[]
  readonly resolve: (outcome: Outcome | Promise<Outcome>) => void
  readonly reject: (error: unknown) => void
}

/**
 * While every connection is busy, reads that wait with the same statement share a place in the queue, and then one
 * round trip. That saves system calls on both sides just when they are scarce, and a free connection is never passed over.
 */
export class ReadBatcher {
  readonly #pool: Pool
  readonly #alone: (statement: Statement, values: unknown[]) => Promise<Outcome>
  readonly #waiting = new Map<Statement, Read[]>()
  readonly #quick = new WeakSet<Statement>()

  constructor(pool: Pool, alone: (statement: Statement, values: unknown[]) => Promise<Outcome>) {
    this.#pool = pool
    this.#alone = alone
  }

  /** Takes in how long a statement took. Only one that was quick last time is batched. */
  note(statement: Statement, ms: number): void {
    if (ms < quickMs) this.#quick.add(statement)
    else this.#quick.delete(statement)
  }

  /** Gives nothing for a read that is better run alone. */
  join(statement: Statement, values: unknown[]): Promise<Outcome> | undefined {
    if (!this.#pool.exhausted || !this.#quick.has(statement)) return undefined
    return new Promise((resolve, reject) => {
      const read = { values, resolve, reject }
      const batch = this.#waiting.get(statement)
      if (batch && batch.length < maxReads) batch.push(read)
      else void this.#send(statement, [read])
    })
  }

  async #send(statement: Statement, batch: Read[]): Promise<void> {
    this.#waiting.set(statement, batch)
    let connection: ServerConnection
    try {
      connection = await this.#pool.acquire()
    } catch (error) {
      for (const { reject } of batch) reject(error)
      return
    } finally {
      if (this.#waiting.get(statement) === batch) this.#waiting.delete(statement)
    }
    let outcomes: readonly Outcome[] | undefined
    if (this.#quick.has(statement)) {
      const started = performance.now()
      try {
        const runs = batch.map(({ values }) => values)
        outcomes = await connection.executeEach?.(statement, runs)
        this.note(statement, (performance.now() - started) / batch.length)
      } catch {
        // One read's failure is not the others'. Each is run again below, and meets its own.
        this.#quick.delete(statement)
      }
    }
    this.#pool.release(connection)
    for (const [at, { values, resolve }] of batch.entries()) resolve(outcomes?.[at] ?? this.#alone(statement, values))
  }
}
