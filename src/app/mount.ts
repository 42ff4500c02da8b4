import type { IncomingMessage, ServerResponse } from 'node:http'
import type { FastifyError, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import { closeConnectionsAsTheyIdle } from '../http/idle-connections.js'
import type { AppParts } from './app-parts.js'
import type { AppControls } from './run-app.js'

/**
 * The app as a plugin of another Fastify instance. Requests are handed to the app's own instance, so that its plugins,
 * body parsers, errors and log are the same as when it listens itself, and none of them reaches the host's routes.
 */
export function mountPlugin({ fastify, life }: AppParts, { start, close }: AppControls): FastifyPluginAsync {
  return async function athanor(host) {
    const depth = host.prefix.split('/').filter(Boolean).length
    // By position, since the prefix may have parameters, and the URL may spell it otherwise or begin with a host.
    const prefix = new RegExp(`^(?:\\w+://[^/]*)?(?:/+[^/?]+){${depth}}/?`)
    const open = new Set<ServerResponse>()

    function handOver(request: FastifyRequest, reply: FastifyReply) {
      const incoming: IncomingMessage & { originalUrl?: string } = request.raw
      const { url } = request
      const response = reply.raw
      reply.hijack()
      for (const [name, value] of Object.entries(reply.getHeaders())) {
        if (value !== undefined) response.setHeader(name, value)
      }
      // Both logs, and the host's onResponse hooks, see the URL that the client sent.
      const restore = () => {
        incoming.url = url
        open.delete(response)
      }
      response.prependOnceListener('finish', restore).prependOnceListener('close', restore)
      open.add(response)
      incoming.originalUrl ??= url
      incoming.url = url.replace(prefix, '/')
      fastify.routing(incoming, response)
    }

    /** The host refuses a malformed Content-Type before any parser is asked. The app does too, in its own way. */
    function errorHandler(error: FastifyError, request: FastifyRequest, reply: FastifyReply) {
      if (error?.code !== 'FST_ERR_CTP_INVALID_MEDIA_TYPE') throw error
      handOver(request, reply)
    }

    host.removeAllContentTypeParsers()
    host.addContentTypeParser('*', (_request, _payload, done) => done(null))
    for (const path of depth > 0 ? ['', '/*'] : ['/*']) host.all(path, { errorHandler }, handOver)

    host.addHook('onReady', start)
    host.addHook('preClose', async () => life.beginStopping())
    host.addHook('onClose', close)
    closeConnectionsAsTheyIdle(host, life.overdue)
    life.overdue.addEventListener('abort', () => {
      for (const response of open) response.destroy()
    })
  }
}
