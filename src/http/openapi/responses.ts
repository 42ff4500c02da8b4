import { STATUS_CODES } from 'node:http'
import type { JsonSchemas } from '../../dto/json-schema.js'
import type { CompiledRoute } from '../compile-route.js'
import type { ErrorFormat } from '../error-format.js'
import { problemMediaType } from '../problem.js'
import { successContent, successHeaders } from './route-content.js'

const text = { type: 'string' }
const problemSchema = {
  type: 'object',
  description: 'Problem details, after RFC 9457. Tell causes apart by `code`.',
  required: ['type', 'title', 'status', 'code', 'detail'],
  properties: {
    type: text,
    title: text,
    status: { type: 'integer' },
    code: text,
    detail: text,
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['path', 'message'],
        properties: { in: { ...text, enum: ['body', 'query', 'path', 'header', 'cookie'] }, path: text, message: text },
      },
    },
    fields: { type: 'array', items: text },
  },
}

// The dot keeps the name apart from those of users' models, one of which may well be Problem.
const problemName = 'athanor.Problem'
const problemContent = { [problemMediaType]: { schema: { $ref: `#/components/schemas/${problemName}` } } }

export const problemComponent: Readonly<Record<string, object>> = { [problemName]: problemSchema }

const retryAfter = { 'Retry-After': { description: 'The seconds to wait', schema: { type: 'integer' } } }

function errorContent({ replaced, mediaType, schema }: ErrorFormat, schemas: JsonSchemas) {
  return replaced ? { [mediaType]: { schema: schema ? schemas.of(schema, 'output') : {} } } : problemContent
}

function statusesOf(route: CompiledRoute, { validationStatus }: ErrorFormat) {
  const { status, inputs, guards, paramNames, additions, timeout } = route
  const { options } = route.route
  return [
    status,
    ...(options.otherStatuses ?? []),
    ...(inputs.length > 0 || paramNames.length > 0 ? [validationStatus] : []),
    ...(guards.length > 0 ? [401, 403] : []),
    ...(paramNames.length > 0 ? [404] : []),
    ...(options.body ? [400, validationStatus, 413, 415] : []),
    ...(timeout ? [503] : []),
    ...(options.errors ?? []),
    ...additions.flatMap(({ document }) => document?.responses ?? []),
  ]
}

/** The responses object of a route's operation. */
export function responsesOf(route: CompiledRoute, errors: ErrorFormat, schemas: JsonSchemas): object {
  const added = route.additions.flatMap(({ document }) => Object.entries(document?.responseHeaders ?? {}))
  const success = (code: number) => {
    const headers = { ...Object.fromEntries(added), ...successHeaders(route, code) }
    return {
      headers: Object.keys(headers).length > 0 ? headers : undefined,
      content: successContent(route, code, schemas),
    }
  }
  const content = errorContent(errors, schemas)
  const failure = (code?: number) => ({ headers: code === 429 ? retryAfter : undefined, content })
  const describe = (code: number) => ({
    description: STATUS_CODES[code] ?? `Status ${code}`,
    ...(code < 400 || code === route.status ? success(code) : failure(code)),
  })
  return {
    ...Object.fromEntries(statusesOf(route, errors).map((code) => [code, describe(code)])),
    default: { description: 'Any other error', ...failure() },
  }
}
