import type { FastifyRequest } from 'fastify'
import { HttpError } from '../../errors/index.js'
import type { OpenSession } from './session.js'
import type { CsrfRules } from './session-options.js'

export const csrfHeader = 'X-CSRF-Token'

function isOwnOrigin({ headers: { origin, 'sec-fetch-site': site }, host }: FastifyRequest) {
  if (site !== undefined) return site === 'same-origin' || site === 'none'
  // Browsers send Sec-Fetch-Site only over HTTPS and to localhost, but Origin with every write.
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === host.toLowerCase())
}

/** The refusal of a write that a page of another origin made a browser send. No page can forge the headers that say so. */
export function originRefusal(request: FastifyRequest, { trustedOrigins }: CsrfRules): HttpError | undefined {
  if (isOwnOrigin(request) || trustedOrigins.includes(request.headers.origin ?? '')) return undefined
  return new HttpError(
    403,
    'cross_origin_request',
    'This request came from a page of another origin, which is not trusted.',
  )
}

/** The refusal of a write in a session that lacks one of that session's tokens. */
export function tokenRefusal({ headers, body }: FastifyRequest, session: OpenSession): HttpError | undefined {
  const fields = typeof body === 'object' && body !== null ? body : {}
  const token = headers[csrfHeader.toLowerCase()] ?? Reflect.get(fields, '_csrf')
  // A strict schema would refuse the field, which a form still sends once its session has expired.
  Reflect.deleteProperty(fields, '_csrf')
  if (!session.origin || session.acceptsCsrfToken(token)) return undefined
  return new HttpError(
    403,
    'invalid_csrf_token',
    `Send this session's CSRF token, in the header ${csrfHeader} or the field _csrf.`,
  )
}
