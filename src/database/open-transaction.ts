import type { Bind, Usage } from './bind.js'
import { control, type DriverTransaction, type TransactionMode } from './driver.js'
import { commitFailure, failure } from './driver-failures.js'
import type { Flow } from './flow.js'
import type { Outcome, Statement } from './operation.js'

/** A transaction that has begun on one database. */
export class OpenTransaction {
  readonly bind: Bind
  readonly mode: TransactionMode
  /** Whether it has written or locked, and so has something to keep. */
  needed = false
  readonly #usage: Usage
  readonly #connection: DriverTransaction
  #savepoints = 0

  static *begin(bind: Bind, mode: TransactionMode, usage: Usage, sync: boolean): Flow<OpenTransaction> {
    const connection = yield* bind.steer('begin', usage, () => bind.primary.begin(mode, sync))
    return new OpenTransaction(bind, mode, usage, connection)
  }

  private constructor(bind: Bind, mode: TransactionMode, usage: Usage, connection: DriverTransaction) {
    this.bind = bind
    this.mode = mode
    this.#usage = usage
    this.#connection = connection
  }

  execute(statement: Statement, values: unknown[], sync: boolean): Flow<Outcome> {
    if (statement.access !== 'read') this.needed = true
    return this.bind.execute(statement, values, sync, this.#usage, this.#connection)
  }

  *savepoint(): Flow<string> {
    const name = `athanor_${++this.#savepoints}`
    yield* this.#run(`savepoint ${name}`)
    return name
  }

  *release(savepoint: string): Flow<void> {
    yield* this.#run(`release savepoint ${savepoint}`)
  }

  *rollbackTo(savepoint: string): Flow<void> {
    yield* this.#run(`rollback to savepoint ${savepoint}`)
    yield* this.release(savepoint)
  }

  *commit(sync: boolean): Flow<void> {
    // No COMMIT is sent, so the outcome is not in doubt.
    if (this.#connection.isLost?.()) throw failure('connection_lost')
    try {
      yield* this.bind.steer('commit', this.#usage, () => this.#connection.commit(sync))
    } catch (error) {
      throw this.needed ? commitFailure(error) : error
    }
  }

  rollback(): Flow<void> {
    return this.bind.steer('rollback', this.#usage, () => this.#connection.rollback())
  }

  #run(sql: string): Flow<Outcome> {
    return this.bind.steer(sql, this.#usage, () => this.#connection.execute(control(sql), []))
  }
}
