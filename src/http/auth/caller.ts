import type { FastifyRequest } from 'fastify'

/** What is known of who sent a request. */
export interface Caller {
  /** For each authentication that has run, its user, or undefined where it found none. */
  readonly users: Map<object, unknown>
  /** Gives what is the same for every request of one user, and for no other user's. */
  identify: (() => string | undefined) | undefined
  /** Whom the request's session or token names. */
  subject: string | undefined
  /** The stored session that the request came with. */
  session: { readonly key: string; readonly userId: string | undefined } | undefined
  /** Whether a row scope's rule has been applied. */
  scoped: boolean
  /** The failed CSRF check of a route that uses no session. It is thrown if a row scope comes to need the user. */
  forgery: Error | undefined
  /** Why the credentials that came were refused. */
  refusal: string | undefined
  /** The user that every authentication gives, in place of looking for one. */
  actingAs: { readonly user: unknown } | undefined
}

const callerKey = Symbol('athanor.caller')

type WithCaller = FastifyRequest & { [callerKey]?: Caller }

export function callerOf(request: WithCaller): Caller {
  request[callerKey] ??= {
    users: new Map(),
    identify: undefined,
    subject: undefined,
    session: undefined,
    scoped: false,
    forgery: undefined,
    refusal: undefined,
    actingAs: undefined,
  }
  return request[callerKey]
}

/**
 * The stable id of a request's signed-in user. It is known from the end of the auth feature's `beforeGuards`, on every
 * route that uses an authentication or a session, or is under row scopes.
 */
export function callerId(request: WithCaller): string | undefined {
  const caller = request[callerKey]
  const userId = caller?.session?.userId
  return caller?.identify?.() ?? (userId && `#session:${userId}`)
}

/** Whether any authentication has found a user. */
export function hasUser(request: WithCaller): boolean {
  return [...(request[callerKey]?.users.values() ?? [])].some(Boolean)
}

/** For tests: from an `onRequest` hook, makes a request that of `user`, or with undefined that of nobody. */
export function actAs(request: FastifyRequest, user: unknown): void {
  callerOf(request).actingAs = { user }
}
