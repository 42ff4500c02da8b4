import type { FastifyReply, FastifyRequest } from 'fastify'
import { HttpError } from '../errors/index.js'
import { problemFor, problemMediaType } from './problem.js'

/** Takes a failure that clients are not told about. */
export type Reporter = (error: unknown, request?: FastifyRequest) => void

const contentType = `${problemMediaType}; charset=utf-8`

export function sendProblem(error: unknown, reply: FastifyReply, report: Reporter): void {
  const problem = problemFor(error)
  if (problem.status >= 500) report(error, reply.request)
  if (error instanceof HttpError) {
    try {
      // Unlike Fastify's, Node's setter refuses a bad header now, while another answer can still be given.
      for (const [name, value] of Object.entries(error.headers)) reply.raw.setHeader(name, value)
    } catch (refusal) {
      sendProblem(refusal, reply, report)
      return
    }
  } else if (problem.status === 503) reply.header('retry-after', '1')
  reply.code(problem.status).header('content-type', contentType).send(JSON.stringify(problem))
}
