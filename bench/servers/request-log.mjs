import { randomUUID } from 'node:crypto'
import pino from 'pino'

// Asynchronous, as Athanor's log is. By default pino would make each request wait for a write.
const logger = pino(
  {
    base: { event: 'HTTP' },
    timestamp: () => `,"timestamp":"${new Date().toISOString()}"`,
    formatters: { level: (level) => ({ level }) },
  },
  pino.destination({ sync: false }),
)

/** Writes the line that every peer has for each request. */
export function logRequest({ id, method, path, status, milliseconds }) {
  logger.info({
    request_id: id,
    duration_ms: Math.round(milliseconds * 100) / 100,
    request: { path, method },
    response: { status_code: status },
  })
}

/** Options that give Fastify's requests the ids that Athanor's have. */
export const requestIds = { requestIdHeader: 'x-request-id', genReqId: () => randomUUID() }

/** One line for each request, in place of the two that Fastify's own logger writes. */
export function addRequestLog(fastify) {
  fastify.addHook('onRequest', (request, reply, done) => {
    reply.header('x-request-id', request.id)
    done()
  })
  fastify.addHook('onResponse', ({ id, method, url }, { statusCode, elapsedTime }, done) => {
    logRequest({ id, method, path: url.split('?', 1)[0], status: statusCode, milliseconds: elapsedTime })
    done()
  })
}
