import type { FastifyInstance, FastifyReply } from 'fastify'
import type { HelmetOptions, default as helmet } from 'helmet'
import { checkOptionNames } from '../../errors/check-options.js'
import { ConfigError } from '../../errors/index.js'

const owner = 'The option "securityHeaders"'

const optionNames = [
  ...['contentSecurityPolicy', 'crossOriginEmbedderPolicy', 'crossOriginOpenerPolicy', 'crossOriginResourcePolicy'],
  ...['originAgentCluster', 'referrerPolicy', 'strictTransportSecurity', 'xContentTypeOptions', 'xDnsPrefetchControl'],
  ...['xDownloadOptions', 'xFrameOptions', 'xPermittedCrossDomainPolicies', 'xPoweredBy', 'xXssProtection'],
  ...['hsts', 'noSniff', 'dnsPrefetchControl', 'ieNoOpen', 'frameguard', 'permittedCrossDomainPolicies'],
  ...['hidePoweredBy', 'xssFilter'],
]

/**
 * Adds the hook, and gives what sets the same headers on a reply that no hook sees.
 * Helmet's Fastify plugin can do only the first, and builds its middleware anew for each request.
 */
export function addSecurityHeaders(
  fastify: FastifyInstance,
  given: true | Readonly<HelmetOptions>,
): (reply: FastifyReply) => void {
  const options = given === true ? {} : given
  checkOptionNames(owner, options, optionNames)
  let middleware: ReturnType<typeof helmet> | undefined
  fastify.register(async () => {
    const { default: build } = await import('helmet')
    try {
      middleware = build(options)
    } catch (cause) {
      throw new ConfigError('invalid_option', `${owner} is not valid. ${(cause as Error).message}`, { cause })
    }
  })
  fastify.addHook('onRequest', (request, reply, done) =>
    middleware?.(request.raw, reply.raw, (error) => done(error as Error | undefined)),
  )
  return (reply) => middleware?.(reply.request.raw, reply.raw, () => undefined)
}
