import { ConfigError, HttpError } from '../../errors/index.js'
import type { FlatRoute } from '../flatten-routes.js'
import { formFieldsOf } from './form-values.js'

/** A way to send a body: as JSON, as a URL-encoded form, or as a multipart form, which can carry files. */
export type BodyFormat = 'json' | 'form' | 'multipart'

export const mediaTypes: Readonly<Record<BodyFormat, string>> = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  multipart: 'multipart/form-data',
}

export function unsupportedType(accepts: readonly BodyFormat[]): HttpError {
  const types = accepts.map((format) => mediaTypes[format]).join(' or ')
  return new HttpError(415, 'unsupported_media_type', `Send the body with Content-Type: ${types}.`)
}

/** A page on any site can post a form, so a route takes one only if it says so, or has a file in its body. */
export function formatsOf({ route, label, method }: FlatRoute): readonly BodyFormat[] {
  const { body, accepts } = route.options
  const hasFiles = body !== undefined && [...formFieldsOf(body).values()].some(({ isFile }) => isFile)
  if (accepts === undefined) return [hasFiles ? 'multipart' : 'json']
  const refuse = (fault: string) => new ConfigError('invalid_route', `${label} ${fault}.`)
  if (!Array.isArray(accepts) || accepts.length === 0 || !accepts.every((name) => Object.hasOwn(mediaTypes, name))) {
    throw refuse('needs its "accepts" to be a list of "json", "form" or "multipart"')
  }
  if (method === 'GET') throw refuse('has "accepts", but GET carries no body. Use query, or POST')
  if (hasFiles && !accepts.includes('multipart')) throw refuse('has a file in its body. Add "multipart" to "accepts"')
  return accepts
}
