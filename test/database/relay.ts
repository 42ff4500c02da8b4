import { once } from 'node:events'
import { createServer, connect as dial, type Socket } from 'node:net'
import { atEnd } from '../support/databases.js'

/** Listens on loopback in a server's stead, and gives the URL to use. `join` passes on what each pair of sockets sends. */
export async function startRelay(target: string, join: (client: Socket, upstream: Socket) => void) {
  const url = new URL(target)
  const address = { host: url.hostname, port: Number(url.port) || (url.protocol === 'mysql:' ? 3306 : 5432) }
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = dial(address).on('error', () => client.destroy())
    client.on('error', () => {}).on('close', () => upstream.destroy())
    join(client, upstream)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  atEnd(() => void server.close())
  url.host = `127.0.0.1:${(server.address() as { port: number }).port}`
  return url.href
}
