import { createHash } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import type { Client } from 'pg'
import { TransactionAbortedError } from '../../../errors/database-errors.js'
import { QueryError } from '../../../errors/usage-errors.js'
import { control, preparedLimit, type TransactionMode } from '../../driver.js'
import { codeOf, failure } from '../../driver-failures.js'
import type { Outcome, Statement } from '../../operation.js'
import type { ServerConnection } from '../../pool.js'
import type { Parameter } from './bind-message.js'
import { endsSession, isStalePlan, mayBeStale } from './errors.js'
import { Exchange } from './exchange.js'
import { allFit, type Fit, fitsOf } from './parameter-types.js'
import { RowReader } from './row-reader.js'

/** What the connections of one pool share. */
export interface PoolState {
  readonly prepares: boolean
  /** pg's own conversion of a value to a parameter. */
  readonly toParameter: (value: unknown) => Parameter
  readonly cancel: (client: Client) => Promise<void>
  /** Goes up when tables are known to have changed, so that every connection prepares its statements again. */
  schemaVersion: number
}

interface Prepared {
  readonly name: string
  readonly columns: readonly string[]
  readonly types: readonly number[] | undefined
  readonly fits: readonly Fit[]
  readonly schemaVersion: number
}

const commit = control('commit')
const rollback = control('rollback')
const noColumns: readonly string[] = Object.freeze([])
const rowsWritten = /^(?:INSERT \d+|UPDATE|DELETE|MERGE) (\d+)$/
const spoilsPlans = /^(?:ALTER|DROP|DISCARD|DEALLOCATE)/
const mostParameters = 65_535
/** pg reads the count of a statement's parameter types as a signed number, and throws at a larger one. */
const mostDescribed = 32_767
const allText: readonly boolean[] = []
/** The OIDs of `timestamp` and `timestamptz`. */
const timestampTypes = [1114, 1184]

/** Makes a batch of writes fail rather than wait for a row, so that only the one that needs it waits, alone. */
const shunLocks = "select set_config('lock_timeout', '10ms', true)"

/** Has a statement planned once, by an index. The cost that rules the other plans out would otherwise set off JIT. */
const keepToIndex = `select set_config('enable_seqscan', 'off', true), set_config('enable_sort', 'off', true),
  set_config('jit', 'off', true), set_config('plan_cache_mode', 'force_generic_plan', true)`

/** What to send ahead of a statement that is in no transaction. Its settings end with that statement. */
function settingsFor({ access, indexed }: Statement, runs: number): string | undefined {
  if (indexed) return keepToIndex
  return runs > 1 && access !== 'read' ? shunLocks : undefined
}

const all = (outcomes: Outcome[]): Outcome[] => outcomes
const only = ([outcome]: Outcome[]): Outcome => outcome as Outcome

// Behind a pooler, sessions mix. A name made from the SQL can then never run another statement.
function nameOf(sql: string): string {
  return `athanor_${createHash('sha256').update(sql).digest('hex').slice(0, 32)}`
}

/** One PostgreSQL session, with its prepared statements. */
export class PostgresConnection implements ServerConnection {
  lost = false
  inTransaction = false
  /** Behind a pooler, a statement may be prepared anew and give other types, with no word of it. */
  direct = false
  readonly #client: Client
  readonly #reader: RowReader
  readonly #pool: PoolState
  readonly #prepared: LRUCache<string, Prepared>
  #drop: string[] | undefined
  /** A BEGIN that goes out with the first statement, to save a round trip. */
  #begin: string | undefined
  #tag = ''
  /** Those of the statement that was prepared last. */
  #parameterTypes: readonly number[] = []

  constructor(client: Client, pool: PoolState) {
    this.#client = client
    this.#reader = new RowReader(client)
    this.#pool = pool
    this.#prepared = new LRUCache({
      max: preparedLimit,
      dispose: ({ name }, _sql, reason) => {
        if (reason !== 'set') this.#dropLater(name)
      },
    })
    client.on('error', () => {
      this.lost = true
    })
    client.connection.on('parameterDescription', ({ dataTypeIDs }: { dataTypeIDs: number[] }) => {
      this.#parameterTypes = dataTypeIDs
    })
  }

  begin({ isolation, readOnly }: TransactionMode): void {
    this.#begin = `begin isolation level ${isolation ?? 'read committed'}${readOnly ? ' read only' : ''}`
    this.inTransaction = true
  }

  execute(statement: Statement, values: unknown[]): Promise<Outcome> {
    return this.#send(statement, [values], only)
  }

  executeEach(statement: Statement, runs: readonly unknown[][]): Promise<Outcome[]> {
    return this.#send(statement, runs, all)
  }

  /** `pick` shapes the answer in place of a `then`, since promises are dear under an AsyncLocalStorage. */
  #send<T>(statement: Statement, runs: readonly unknown[][], pick: (outcomes: Outcome[]) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.lost) throw failure('connection_lost')
      const count = runs.reduce((most, values) => Math.max(most, values.length), 0)
      if (count > mostParameters) {
        throw new QueryError('too_many_values', `A statement takes at most ${mostParameters} parameters. Split it.`)
      }
      const { sql } = statement
      const { prepares, schemaVersion, toParameter } = this.#pool
      const parameters = runs.map((values) => values.map((it) => (typeof it === 'string' ? it : toParameter(it))))
      const keeps = prepares && statement.reusable && count <= mostDescribed
      const known = keeps ? this.#preparedFor(sql, runs) : undefined
      const ready = known?.schemaVersion === schemaVersion ? known : undefined
      const name = keeps ? (known?.name ?? nameOf(sql)) : ''
      const begin = this.#begin
      const first = this.inTransaction ? begin : settingsFor(statement, runs.length)
      const binary = this.#binaryColumns(statement, ready)
      const request = { first, drop: this.#drop, name, sql: ready ? undefined : sql, runs: parameters, binary }
      this.#begin = undefined
      this.#drop = undefined
      const exchange: Exchange = new Exchange(request, this.#reader, (error) => {
        if (error) {
          if (endsSession(error)) this.lost = true
          else if (ready && mayBeStale(error)) return resolve(this.#renew(error, statement, runs, begin).then(pick))
          else if (name && !known) this.#dropLater(name)
          return reject(error)
        }
        const { columns = noColumns, types } = ready ?? exchange
        if (keeps && !ready) {
          this.#prepared.set(sql, { name, columns, types, fits: fitsOf(this.#parameterTypes), schemaVersion })
        }
        resolve(pick(exchange.results.map(({ rows, tag }) => ({ rows, columns, types, affected: this.#note(tag) }))))
      })
      this.#client.query(exchange)
    })
  }

  /** Gives the prepared statement, unless its parameters' types would change one of the values. Then it is dropped. */
  #preparedFor(sql: string, runs: readonly unknown[][]): Prepared | undefined {
    const known = this.#prepared.get(sql)
    if (!known || allFit(known.fits, runs)) return known
    this.#prepared.delete(sql)
    return undefined
  }

  /** The columns' types are known from a statement's second run on. The server refuses to run it once they have changed. */
  #binaryColumns({ instants }: Statement, ready: Prepared | undefined): readonly boolean[] {
    if (!instants?.length || !ready?.types || !this.direct || !this.#reader.attached) return allText
    return ready.types.map((type, column) => timestampTypes.includes(type) && instants.includes(column))
  }

  async commit(): Promise<void> {
    await this.#end(commit)
    // PostgreSQL answers COMMIT with "ROLLBACK", not an error, once a statement in the transaction has failed.
    if (this.#tag === 'ROLLBACK') throw new TransactionAbortedError()
  }

  rollback(): Promise<void> {
    return this.#end(rollback)
  }

  interrupt(): Promise<void> {
    this.lost = true
    return this.#pool.cancel(this.#client)
  }

  close(): Promise<void> {
    this.lost = true
    return this.#client.end()
  }

  async #end(statement: Statement): Promise<void> {
    this.#tag = ''
    if (this.#begin) this.#begin = undefined
    else await this.execute(statement, [])
    this.inTransaction = false
  }

  /** Takes in what a command tag tells of the session, and gives the count of rows written. */
  #note(tag: string): number {
    if (tag.startsWith('SELECT')) return 0
    this.#tag = tag
    const count = rowsWritten.exec(tag)?.[1]
    if (count) return Number(count)
    if (tag === 'BEGIN' || tag === 'START TRANSACTION') this.inTransaction = true
    else if (spoilsPlans.test(tag)) this.#pool.schemaVersion++
    return 0
  }

  #dropLater(name: string): void {
    this.#drop ??= []
    this.#drop.push(name)
  }

  /** Prepares a statement again, and runs it again where its failure undid nothing else. */
  async #renew(
    error: Error,
    statement: Statement,
    runs: readonly unknown[][],
    begin: string | undefined,
  ): Promise<Outcome[]> {
    const certain = isStalePlan(error)
    if (certain) this.#pool.schemaVersion++
    this.#prepared.delete(statement.sql)
    if (this.inTransaction && !begin) throw certain ? failure('stale_statement', codeOf(error)) : error
    if (begin) {
      await this.execute(rollback, [])
      this.#begin = begin
    }
    const outcomes = await this.#send(statement, runs, all)
    if (!certain) this.#pool.schemaVersion++
    return outcomes
  }
}
