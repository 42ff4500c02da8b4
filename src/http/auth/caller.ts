import type { FastifyRequest } from 'fastify'

/** What is known of who sent a request. */
export interface Caller {
  /** For each authentication that has run, its user, or undefined where it found none. */
  readonly users: Map<object, unknown>
  /** Gives what is the same for every request of one user, and for no other user's. */
  identify: (() => string | undefined) | undefined
  /** Whom the request's session or token names. */
  subject: string | undefined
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
    refusal: undefined,
    actingAs: undefined,
  }
  return request[callerKey]
}

/**
 * The stable id of a request's signed-in user, whichever way they signed in. It is known from the end of the auth
 * feature's `beforeGuards`, on every route that uses an authentication or a session, or is under row scopes.
 */
export function callerId(request: WithCaller): string | undefined {
  return request[callerKey]?.identify?.() ?? request[callerKey]?.subject
}

/** For tests: from an `onRequest` hook, makes a request that of `user`, or with undefined that of nobody. */
export function actAs(request: FastifyRequest, user: unknown): void {
  callerOf(request).actingAs = { user }
}
