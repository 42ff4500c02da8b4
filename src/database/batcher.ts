import { setImmediate as endOfTurn } from 'node:timers/promises'
import type { Outcome, Statement } from './operation.js'
import type { Pool, ServerConnection } from './pool.js'

/** A batch is answered all at once, so it holds no more calls than are likely to run in this time. */
const budgetMs = 20
const maxCalls = 16

/** A batch that fails is run a second time, so a statement that often fails is better left alone. */
const pauseMs = 1000

interface Call {
  readonly values: unknown[]
  readonly resolve: (outcome: Outcome | Promise<Outcome>) => void
  readonly reject: (error: unknown) => void
}

/** What a statement's last round trip showed. */
class Standing {
  /** How many calls a batch may hold. */
  room = 1
  /** Whether the process had other work throughout, so that a faster answer would not have helped it. */
  busy = false
  pausedUntil = 0
  /** The batch that has not been sent, and can still be joined. */
  open: Call[] | undefined

  /** Times a round trip. Call the result when it has succeeded. */
  watch(): (calls: number) => void {
    const started = performance.now()
    const idleBefore = performance.nodeTiming.idleTime
    return (calls) => {
      const ms = performance.now() - started
      this.room = Math.min(maxCalls, Math.floor((budgetMs * calls) / ms))
      this.busy = performance.nodeTiming.idleTime - idleBefore < ms / 4
    }
  }
}

type RunAlone = (statement: Statement, values: unknown[]) => Promise<Outcome>

/**
 * Sends calls with the same statement in one round trip, which saves system calls and commits on both sides. It does so
 * only while those are scarce: when every connection is taken, or the process has more work than it can keep up with.
 */
export class Batcher {
  readonly #pool: Pool
  readonly #alone: RunAlone
  readonly #standings = new WeakMap<Statement, Standing>()

  constructor(pool: Pool, alone: RunAlone) {
    this.#pool = pool
    this.#alone = alone
  }

  /** Times a call that runs alone. */
  watch(statement: Statement): (calls: number) => void {
    let standing = this.#standings.get(statement)
    if (!standing) {
      standing = new Standing()
      this.#standings.set(statement, standing)
    }
    return standing.watch()
  }

  /** Gives nothing for a call that is better run alone. */
  join(statement: Statement, values: unknown[]): Promise<Outcome> | undefined {
    const standing = this.#standings.get(statement)
    if (!standing || standing.room < 2 || performance.now() < standing.pausedUntil) return undefined
    const open = standing.open && standing.open.length < standing.room ? standing.open : undefined
    if (!open && !standing.busy && !this.#pool.exhausted) return undefined
    return new Promise((resolve, reject) => {
      if (open) open.push({ values, resolve, reject })
      else void this.#send(statement, standing, [{ values, resolve, reject }])
    })
  }

  /** Keeps a batch open until it has a connection, and the requests of this turn of the event loop have been read. */
  async #gather(standing: Standing, batch: Call[]): Promise<ServerConnection> {
    standing.open = batch
    try {
      const acquired = this.#pool.acquire()
      return acquired instanceof Promise ? await acquired : await endOfTurn(acquired)
    } finally {
      if (standing.open === batch) standing.open = undefined
    }
  }

  async #send(statement: Statement, standing: Standing, batch: Call[]): Promise<void> {
    let connection: ServerConnection | undefined
    let outcomes: readonly Outcome[] | undefined
    try {
      connection = await this.#gather(standing, batch)
      // The statement may have turned slow during the wait.
      if (standing.room > 1 || batch.length === 1) {
        const note = standing.watch()
        const runs = batch.map(({ values }) => values)
        outcomes = await connection.executeEach?.(statement, runs)
        note(batch.length)
      }
    } catch (error) {
      // Writes whose connection was lost may have been stored. After any other failure none was, and each runs alone.
      if (!connection || (connection.lost ? !statement.repeatable : batch.length === 1)) {
        for (const { reject } of batch) reject(error)
        return
      }
      standing.pausedUntil = performance.now() + pauseMs
    } finally {
      if (connection) this.#pool.release(connection)
    }
    for (const [at, { values, resolve }] of batch.entries()) resolve(outcomes?.[at] ?? this.#alone(statement, values))
  }
}
