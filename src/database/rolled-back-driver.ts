import { UnavailableError } from '../errors/database-errors.js'
import type { ServerInfo } from './dialects/server-info.js'
import { control, type Driver, type DriverTransaction } from './driver.js'
import { Lock } from './lock.js'
import type { Outcome, Statement } from './operation.js'

const savepoint = 'athanor_test'

/**
 * For tests: does all its work in one transaction, which it rolls back as it closes. What would have been a transaction
 * is a savepoint. Those take turns, so that none sees or undoes the unfinished work of another.
 */
export class RolledBackDriver implements Driver {
  readonly server: ServerInfo
  readonly explain: Driver['explain']
  readonly #turn: Lock

  /** `patience` is how long a caller waits for its turn. */
  static async around(inner: Driver, patience: number): Promise<Driver> {
    return new RolledBackDriver(inner, await inner.begin({ isolation: undefined, readOnly: false }, false), patience)
  }

  private constructor(
    private readonly inner: Driver,
    private readonly whole: DriverTransaction,
    patience: number,
  ) {
    this.server = inner.server
    this.explain = (error, sql) => inner.explain(error, sql)
    const message =
      `Waited ${patience} ms for another transaction to end. With isolate: 'rollback' they take turns on one ` +
      "connection. For two at once, use isolate: 'database'."
    this.#turn = new Lock(patience, () => new UnavailableError('pool_timeout', message))
  }

  /** On PostgreSQL a statement that failed outside a savepoint would end the whole transaction. */
  async execute(statement: Statement, values: unknown[]): Promise<Outcome> {
    const transaction = await this.begin()
    try {
      const outcome = await transaction.execute(statement, values)
      await transaction.commit(false)
      return outcome
    } catch (error) {
      await transaction.rollback()
      throw error
    }
  }

  async begin(): Promise<DriverTransaction> {
    const steer = async (verb: string) => void (await this.whole.execute(control(`${verb} ${savepoint}`), []))
    await this.#turn.acquire()
    const leave = () => this.#turn.release()
    await steer('savepoint').catch((error) => {
      leave()
      throw error
    })
    return {
      // No statement is interrupted, since that closes its connection.
      execute: (statement, values) => this.whole.execute(statement, values),
      commit: () => steer('release savepoint').then(leave),
      rollback: () =>
        steer('rollback to savepoint')
          .then(() => steer('release savepoint'))
          .then(leave, leave),
    }
  }

  async close(): Promise<void> {
    await this.#turn.acquire()?.catch(() => undefined)
    await this.whole.rollback()
    await this.inner.close(false)
  }
}
