import { finished } from 'node:stream'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'

const maxBytes = 64 * 1024 * 1024
const maxMs = 5000
const maxSilenceMs = 500

function closesUnread({ raw }: FastifyRequest, reply: FastifyReply) {
  if (raw.complete !== false || raw.httpVersionMajor !== 1) return false
  return reply.getHeader('connection') === 'close' || !reply.raw.shouldKeepAlive
}

/**
 * Closing a socket with data unread resets it, and a client that is still sending then never sees the response. So the
 * rest of a refused body is thrown away first, within bounds.
 */
export function drainRefusedBodies(server: FastifyInstance): void {
  server.addHook('onSend', (request, reply, _, done) => {
    const { raw } = request
    if (reply.statusCode < 400 || !closesUnread(request, reply)) return done()
    if (Number(raw.headers['content-length']) > maxBytes) return done()
    let size = 0
    const timers = [setTimeout(stop, maxSilenceMs), setTimeout(stop, maxMs)] as const
    const stopWatching = finished(raw, stop)
    function count(chunk: Buffer | string) {
      size += chunk.length
      if (size > maxBytes) stop()
      else timers[0].refresh()
    }
    function stop() {
      for (const timer of timers) clearTimeout(timer)
      stopWatching()
      raw.off('data', count)
      done()
    }
    raw.unpipe().on('data', count).resume()
  })
}
