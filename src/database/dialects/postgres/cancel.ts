import type Pg from 'pg'

/** What pg keeps of a session, and the part of its connection that sends a CancelRequest. Its published types lack both. */
interface Session {
  readonly processID: number
  readonly secretKey: number
}
interface Wire extends Pg.Connection {
  connect(portOrPath: number | string, host?: string): void
  cancel(processId: number, secretKey: number): void
}

/**
 * Asks the server to stop the statement that a client is running. Unlike pg_cancel_backend, this request needs no free
 * session, and a pooler passes it on to the right one.
 */
export function cancelStatement(pg: typeof Pg, client: Pg.Client, timeout: number): Promise<void> {
  const { host, port, processID, secretKey } = client as Pg.Client & Session
  const wire = new pg.Connection() as Wire
  return new Promise((resolve) => {
    const timer = setTimeout(() => wire.stream.destroy(), timeout).unref()
    wire.on('connect', () => wire.cancel(processID, secretKey))
    wire.on('error', () => wire.stream.destroy())
    wire.on('end', () => {
      clearTimeout(timer)
      resolve()
    })
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`)
    else wire.connect(port, host)
  })
}
