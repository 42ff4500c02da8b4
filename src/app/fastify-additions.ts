import type { FastifyInstance } from 'fastify'

/** Does to another Fastify instance what was done to an app's. */
export type Addition = (fastify: FastifyInstance) => void

const adds = /^(register|after|route|get|head|post|put|patch|delete|options|all|(add|set|remove|decorate)([A-Z]\w*)?)$/

/**
 * The instance as users see it, which notes what they add, so that the copy of an app that a test starts has their
 * plugins, hooks and routes too. Plugins and requests get the instance itself.
 */
export function notingAdditions(fastify: FastifyInstance, additions: Addition[]): FastifyInstance {
  const noting: FastifyInstance = new Proxy(fastify, {
    get(_, name) {
      const member: unknown = Reflect.get(fastify, name)
      if (typeof member !== 'function' || typeof name !== 'string' || !adds.test(name)) return member
      return (...args: unknown[]) => {
        const result: unknown = member.apply(fastify, args)
        additions.push((other) => Reflect.get(other, name).apply(other, args))
        return result === fastify ? noting : result
      }
    },
  })
  return noting
}
