import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { PendingReply } from './reply.js'

/** Takes a failure that clients are not told about. */
export type Reporter = (error: unknown, request?: FastifyRequest) => void

export const jsonType = 'application/json; charset=utf-8'

/** Hands a reply to Fastify. */
export function sendReply({ code, headers, payload }: PendingReply, reply: FastifyReply, stream?: Readable): void {
  reply.code(code)
  if (payload !== undefined) reply.header('content-type', jsonType)
  if (headers) {
    // A plugin, such as the one for CORS, may have said what else the response varies by.
    const varies = headers.vary && reply.getHeader('vary')
    reply.headers(varies ? { ...headers, vary: [varies, headers.vary].flat().join(', ') } : headers)
  }
  reply.send(stream ?? payload)
}
