import type { Connection, Submittable } from 'pg'

/** The part of pg's connection that writes protocol messages. Its published types are out of date. */
interface Wire {
  readonly stream: { cork(): void; uncork(): void }
  parse(message: { name?: string; text: string }): void
  bind(message: { statement?: string; values?: readonly Parameter[] }): void
  describe(message: { type: 'P' }): void
  execute(): void
  close(message: { type: 'S'; name: string }): void
  sync(): void
}

export type Parameter = string | Buffer | null

export interface Request {
  /** A BEGIN to send first. If it fails, the server skips the rest. */
  readonly begin: string | undefined
  /** Prepared statements to drop. */
  readonly drop: readonly string[] | undefined
  /** Empty for a statement that is not kept. */
  readonly name: string
  /** Left out where the statement is prepared already. */
  readonly sql: string | undefined
  /** The statement is run once for each list of values. */
  readonly runs: readonly (readonly Parameter[])[]
}

/**
 * One round trip, by pg's interface for custom queries, which pg-cursor uses too. Unlike pg's own query it keeps rows
 * as they come off the wire, describes a statement only once, and can carry a BEGIN or several runs.
 */
export class Exchange implements Submittable {
  readonly rows: unknown[][] = []
  /** How many rows had come by the end of each statement. */
  readonly ends: number[] = []
  columns: readonly string[] | undefined
  types: readonly number[] | undefined
  /** The server's word on what was done, such as `UPDATE 3`. */
  tag = ''
  /** pg wraps this when the URL sets a `query_timeout`. */
  callback: (error: Error | undefined) => void
  readonly #request: Request

  constructor(request: Request, callback: (error: Error | undefined) => void) {
    this.#request = request
    this.callback = callback
  }

  submit(connection: Connection): void {
    const wire = connection as unknown as Wire
    const { begin, drop, name, sql, runs } = this.#request
    wire.stream.cork()
    if (begin) {
      wire.parse({ text: begin })
      wire.bind({})
      wire.execute()
    }
    if (drop) for (const old of drop) wire.close({ type: 'S', name: old })
    if (sql !== undefined) {
      // An attempt that failed may have left the name taken, and closing an unknown one is no error.
      if (name) wire.close({ type: 'S', name })
      wire.parse({ name, text: sql })
    }
    for (const values of runs) {
      wire.bind({ statement: name, values })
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
    this.rows.push(message.fields)
  }

  handleCommandComplete(message: { text: string }): void {
    this.tag = message.text
    this.ends.push(this.rows.length)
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

  // pg calls these on any query, and neither carries anything to keep.
  handleCopyData(): void {}
  handleEmptyQuery(): void {}
}
