import type { FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { ValidationError } from '../errors/index.js'
import { bodyInput } from '../http/request-input.js'

/** Validates a body from inside a handler, for a route that must look at something else first. */
export function bodyReader(schema: z.ZodType): (request: FastifyRequest) => Promise<unknown> {
  const input = bodyInput(schema)
  return async (request) => {
    const { data, error } = await input.read(request)
    if (error) throw new ValidationError(input.issues(error))
    return data
  }
}
