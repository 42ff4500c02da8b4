import { isUtf8 } from 'node:buffer'
import type { FastifyInstance } from 'fastify'
import { malformedJson } from '../fastify-errors.js'

/** Makes one Fastify scope read JSON bodies strictly. */
export function readJsonBodies(scope: FastifyInstance): void {
  const parse = scope.getDefaultJsonParser('error', 'error')
  scope.removeContentTypeParser('application/json')
  scope.addContentTypeParser('application/json', { parseAs: 'buffer' }, (request, bytes: Buffer, done) => {
    // Many clients name a content type on every request. Whether a body is needed is for the route's schema to say.
    if (bytes.length === 0) done(null, undefined)
    // Decoding would put U+FFFD in place of the bad bytes, and store that.
    else if (!isUtf8(bytes)) done(malformedJson('The body is not valid JSON: it is not UTF-8.'))
    else parse(request, bytes.toString(), done)
  })
}
