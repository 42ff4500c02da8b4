import type { Connection, FieldPacket, QueryError, ResultSetHeader } from 'mysql2'
import { control, type TransactionMode } from '../../driver.js'
import { failure } from '../../driver-failures.js'
import type { Outcome, Statement } from '../../operation.js'
import type { ServerConnection } from '../../pool.js'
import { endsSession } from './errors.js'
import { fillPlaceholders } from './placeholders.js'

const mostParameters = 65_535
/** Each length of list is another statement, so only those with short lists are worth keeping. */
const longestKeptList = 32
const inTransactionFlag = 1
const none: readonly never[] = Object.freeze([])

/** One MySQL or MariaDB session. The library keeps its prepared statements, and the server renews them. */
export class MysqlConnection implements ServerConnection {
  lost = false
  inTransaction = false
  readonly #client: Connection
  readonly #prepares: boolean
  readonly #connect: () => Promise<ServerConnection>
  /** Fails the statement that is running. The library never answers one whose connection it destroyed. */
  #reject: ((error: Error) => void) | undefined

  constructor(client: Connection, prepares: boolean, connect: () => Promise<ServerConnection>) {
    this.#connect = connect
    this.#client = client
    this.#prepares = prepares
    const lose = () => {
      this.lost = true
    }
    client.on('error', lose).on('end', lose)
  }

  async execute({ sql, reusable, access }: Statement, values: unknown[]): Promise<Outcome> {
    const writes = access === 'write'
    if (values.length === 0 && !(reusable && this.#prepares)) return this.#send(sql, undefined, writes)
    const hasLists = values.some(Array.isArray)
    const flat = hasLists ? values.flat(2) : values
    if (!this.#prepares || flat.length > mostParameters) {
      // The library's escaping is sound here: the session's character set and SQL mode are fixed when it connects.
      const filled = fillPlaceholders(sql, values, (value) => this.#literal(value))
      return this.#send(filled, undefined, writes)
    }
    const text = hasLists ? fillPlaceholders(sql, values, () => '?') : sql
    try {
      return await this.#send(text, flat, writes)
    } finally {
      const keeps = reusable && flat.length - values.length < longestKeptList
      // The library finds a statement by its options too, which its published types do not allow for.
      if (!keeps && !this.lost) this.#client.unprepare({ sql: text, rowsAsArray: true } as unknown as string)
    }
  }

  async begin({ isolation, readOnly }: TransactionMode): Promise<void> {
    if (isolation) await this.#steer(`set transaction isolation level ${isolation}`)
    await this.#steer(readOnly ? 'start transaction read only' : 'start transaction')
  }

  commit(): Promise<void> {
    return this.#steer('commit')
  }

  rollback(): Promise<void> {
    return this.#steer('rollback')
  }

  async interrupt(): Promise<void> {
    this.lost = true
    const other = await this.#connect()
    try {
      await other.execute(control(`kill ${Number(this.#client.threadId)}`), [])
    } finally {
      await other.close()
    }
  }

  close(): Promise<void> {
    const polite = !this.lost && !this.#reject
    this.lost = true
    if (polite) return new Promise((resolve) => this.#client.end(() => resolve()))
    this.#client.destroy()
    this.#reject?.(failure('connection_lost'))
    return Promise.resolve()
  }

  async #steer(sql: string): Promise<void> {
    await this.execute(control(sql), [])
  }

  #literal(value: unknown): string {
    if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`
    // The library would write an object out as SQL, by its keys.
    const isObject = typeof value === 'object' && value !== null && !(value instanceof Date)
    return this.#client.escape(isObject ? JSON.stringify(value) : value)
  }

  /** Without `values`, the SQL is sent as text. */
  #send(sql: string, values: unknown[] | undefined, writes: boolean): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      if (this.lost) throw failure('connection_lost')
      const done = (error: QueryError | null, result: unknown, fields: FieldPacket[] | undefined) => {
        this.#reject = undefined
        if (error) {
          if (endsSession(error)) this.lost = true
          reject(error)
        } else if (Array.isArray(result)) {
          resolve({
            rows: result,
            columns: fields?.map(({ name }) => name) ?? none,
            types: fields?.map(({ columnType }) => Number(columnType)),
            affected: writes ? result.length : 0,
          })
        } else {
          const { affectedRows, insertId, serverStatus } = result as ResultSetHeader
          this.inTransaction = (serverStatus & inTransactionFlag) !== 0
          resolve({
            rows: none,
            columns: none,
            affected: Number(affectedRows),
            insertId: BigInt(insertId) || undefined,
          })
        }
      }
      if (values) this.#client.execute({ sql, values, rowsAsArray: true }, done)
      else this.#client.query({ sql, rowsAsArray: true }, done)
      this.#reject = reject
    })
  }
}
