import type { FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { serializerFor } from '../dto/serializer.js'
import { stringify } from '../dto/value-writers.js'
import { checkOptionForms, checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { type Problem, problemMediaType } from './problem.js'

/** How an app's errors look to its clients. */
export interface ErrorFormatOptions {
  /** The status of input that fails validation, such as 422. By default 400. */
  readonly validationStatus?: number | undefined
  /** Makes the JSON body of every error response. `problem` holds only what a client may be told; `error` holds all. */
  readonly render?:
    | ((problem: Problem, context: { readonly error: unknown; readonly request: FastifyRequest }) => unknown)
    | undefined
  /** Describes what `render` gives in the OpenAPI document, and cuts it down as `response` does. */
  readonly schema?: z.ZodType | undefined
  /** The type of what `render` gives. By default `application/json`. */
  readonly mediaType?: string | undefined
}

/** The option, checked and with its defaults. */
export interface ErrorFormat {
  readonly validationStatus: number
  readonly mediaType: string
  /** False while errors are problem details. */
  readonly replaced: boolean
  readonly schema: z.ZodType | undefined
  write(problem: Problem, error: unknown, request: FastifyRequest): string
}

export function errorFormatOf(options: ErrorFormatOptions = {}): ErrorFormat {
  checkOptionNames('The option "errorFormat"', options, ['validationStatus', 'render', 'schema', 'mediaType'])
  checkOptionForms('errorFormat', options, { schema: 'a Zod schema', mediaType: 'text' })
  const { validationStatus = 400, render, schema, mediaType = 'application/json' } = options
  const refuse = (fault: string) => new ConfigError('invalid_option', `The option errorFormat.${fault}.`)
  if (!Number.isInteger(validationStatus) || validationStatus < 400 || validationStatus > 499) {
    throw refuse('validationStatus must be from 400 to 499')
  }
  if (render === undefined && !schema && !options.mediaType) {
    const write = (problem: Problem) => JSON.stringify(problem)
    return { validationStatus, mediaType: problemMediaType, replaced: false, schema, write }
  }
  if (typeof render !== 'function') throw refuse('render must be a function that makes the body of an error')
  if (!/^application\/([\w.-]+\+)?json$/.test(mediaType)) throw refuse('mediaType must be a type of JSON')
  const serialize = schema ? serializerFor(schema, 'The option errorFormat') : stringify
  return {
    validationStatus,
    mediaType,
    replaced: true,
    schema,
    write(problem, error, request) {
      const body = render(problem, { error, request })
      if (body !== undefined && !(body instanceof Promise)) return serialize(body)
      body?.catch(() => {})
      throw refuse('render must return the body, and not a promise or nothing')
    },
  }
}
