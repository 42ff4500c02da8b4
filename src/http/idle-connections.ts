import type { Socket } from 'node:net'
import type { FastifyInstance } from 'fastify'

/** Node marks an HTTP/1 connection, and one that has a response under way, only by these properties. */
const awaitsHeaders = (socket: Socket) => Reflect.get(socket, 'parser') && !Reflect.get(socket, '_httpMessage')

/**
 * Node closes only the connections that are idle when closing begins. One that is busy then would be kept alive after
 * its response, and one that has sent nothing yet does not count as idle. Either would hold up the close. Once `overdue`
 * is aborted, those with half a request's headers go too.
 */
export function closeConnectionsAsTheyIdle(fastify: FastifyInstance, overdue?: AbortSignal): void {
  const { server } = fastify
  const sockets = new Set<Socket>()
  const track = (socket: Socket) => void sockets.add(socket.once('close', () => sockets.delete(socket)))
  server.on('connection', track).on('secureConnection', track)

  function sweep() {
    server.closeIdleConnections()
    for (const socket of sockets) {
      if (socket.bytesRead === 0 || (overdue?.aborted && awaitsHeaders(socket))) socket.destroy()
    }
  }

  fastify.addHook('preClose', async () => {
    if (!server.listening) return
    const timer = setInterval(sweep, 20).unref()
    server.once('close', () => clearInterval(timer))
  })
}
