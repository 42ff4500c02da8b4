import { TransactionError } from '../errors/database-errors.js'
import { type Bind, Usage } from './bind.js'
import type { ServerInfo } from './dialects/server-info.js'
import { control, type DriverTransaction } from './driver.js'
import { driveAsync } from './flow.js'
import type { Operation, Outcome, Statement } from './operation.js'

/** One connection, for work that steers its own transactions and settings. It runs statements in the order given. */
export class Session {
  readonly #bind: Bind
  #connection: DriverTransaction | undefined
  #last: Promise<unknown> = Promise.resolve()

  /** A driver lends a connection only with a transaction, so that is ended at once. */
  static async open(bind: Bind): Promise<Session> {
    const begin = () => bind.primary.begin({ isolation: undefined, readOnly: false }, false)
    const session = new Session(bind, await driveAsync(bind.steer('begin', new Usage(), begin)))
    try {
      await session.#execute(control('commit'), [])
    } catch (error) {
      await session.close([])
      throw error
    }
    return session
  }

  private constructor(bind: Bind, connection: DriverTransaction) {
    this.#bind = bind
    this.#connection = connection
  }

  server(): ServerInfo {
    return this.#bind.primary.server
  }

  /** Runs an operation that is only statements. */
  async run<T>(operation: Operation<T>): Promise<T> {
    let step = operation.next()
    while (!step.done) {
      if (step.value.kind !== 'execute')
        throw new TransactionError('raw_transaction', 'A session runs only statements.')
      step = await this.#execute(step.value.statement, step.value.values).then(
        (outcome) => operation.next(outcome),
        (error) => operation.throw(error),
      )
    }
    return step.value
  }

  /** Rolls back whatever is open, runs the statements that put the connection back as it was, and returns it. */
  async close(statements: readonly string[]): Promise<void> {
    // SQLite refuses a rollback with nothing to undo, and a lost connection has nothing to put back.
    const settled = Promise.allSettled(['rollback', ...statements].map((sql) => this.#execute(control(sql), [])))
    const connection = this.#connection
    this.#connection = undefined
    await settled
    await connection?.rollback()
  }

  #execute(statement: Statement, values: unknown[]): Promise<Outcome> {
    const connection = this.#connection
    if (!connection) {
      return Promise.reject(
        new TransactionError('transaction_ended', 'The migration has ended. Await each of its queries.'),
      )
    }
    const send = () => driveAsync(this.#bind.execute(statement, values, false, undefined, connection))
    const outcome = this.#last.then(send, send)
    this.#last = outcome
    return outcome
  }
}
