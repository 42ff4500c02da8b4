import type { Writable } from 'node:stream'
import type { Connection, Submittable } from 'pg'
import { bindMessage, type Parameter } from './bind-message.js'
import type { RowReader } from './row-reader.js'

/** The part of pg's connection that writes protocol messages. Its published types are out of date. */
interface Wire {
  readonly stream: Writable
  parse(message: { name?: string; text: string }): void
  bind(message: object): void
  describe(message: { type: 'P' } | { type: 'S'; name: string }): void
  execute(): void
  close(message: { type: 'S'; name: string }): void
  sync(): void
}

export interface Request {
  /** A statement to send first, such as a BEGIN. If it fails, the server skips the rest. */
  readonly first: string | undefined
  /** Prepared statements to drop. */
  readonly drop: readonly string[] | undefined
  /** Empty for a statement that is not kept. */
  readonly name: string
  /** Left out where the statement is prepared already. */
  readonly sql: string | undefined
  /** The statement is run once for each list of values. */
  readonly runs: readonly (readonly Parameter[])[]
  /** Tells of each column whether it is a timestamp that is wanted in binary form. Empty where none is. */
  readonly binary: readonly boolean[]
}

interface Result {
  readonly rows: unknown[][]
  /** The server's word on what was done, such as `UPDATE 3`. */
  readonly tag: string
}

/**
 * One round trip, by pg's interface for custom queries, which pg-cursor uses too. Unlike pg's own query it keeps rows
 * as they come off the wire, describes a statement only once, and can carry a BEGIN or several runs.
 */
export class Exchange implements Submittable {
  /** One for each run. */
  readonly results: Result[] = []
  columns: readonly string[] | undefined
  types: readonly number[] | undefined
  /** pg wraps this when the URL sets a `query_timeout`. */
  callback: (error: Error | undefined) => void
  readonly #request: Request
  readonly #reader: RowReader
  #rows: unknown[][] = []
  #awaitsFirst: boolean

  constructor(request: Request, reader: RowReader, callback: (error: Error | undefined) => void) {
    this.#reader = reader
    this.#request = request
    this.#awaitsFirst = request.first !== undefined
    this.callback = callback
  }

  submit(connection: Connection): void {
    const wire = connection as unknown as Wire
    const { first, drop, name, sql, runs, binary } = this.#request
    this.#reader.binary = binary
    wire.stream.cork()
    if (first) {
      wire.parse({ text: first })
      wire.bind({})
      wire.execute()
    }
    if (drop) for (const old of drop) wire.close({ type: 'S', name: old })
    if (sql !== undefined) {
      // An attempt that failed may have left the name taken, and closing an unknown one is no error.
      if (name) wire.close({ type: 'S', name })
      wire.parse({ name, text: sql })
      if (name) wire.describe({ type: 'S', name })
    }
    for (const values of runs) {
      if (wire.stream.writable) wire.stream.write(bindMessage(name, values, binary))
      if (sql !== undefined && values === runs[0]) wire.describe({ type: 'P' })
      wire.execute()
    }
    wire.sync()
    wire.stream.uncork()
  }

  handleRowDescription(message: { fields: { name: string; dataTypeID: number }[] }): void {
    this.columns = message.fields.map((field) => field.name)
    this.types = message.fields.map((field) => field.dataTypeID)
  }

  handleDataRow(message: { fields: unknown[] }): void {
    this.#rows.push(message.fields)
  }

  handleCommandComplete(message: { text: string }): void {
    if (!this.#awaitsFirst) this.results.push({ rows: this.#rows, tag: message.text })
    this.#awaitsFirst = false
    this.#rows = []
  }

  handleError(error: Error): void {
    this.callback(error)
  }

  handleReadyForQuery(): void {
    this.callback(undefined)
  }

  handleCopyInResponse(connection: { sendCopyFail(reason: string): void; sync(): void }): void {
    connection.sendCopyFail('COPY FROM STDIN is not supported')
    connection.sync()
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: '' })
  }

  // pg calls this on any query, and it carries nothing to keep.
  handleCopyData(): void {}
}
