export { type AuthenticateOptions, type Authentication, authenticate } from './auth/authentication.js'
export { type JwtAuthentication, type JwtAuthOptions, jwtAuth } from './auth/jwt-auth.js'
export type { JwtKeys, JwtSigner } from './auth/jwt-codec.js'
export type { RowScope } from './auth/row-scope.js'
export { type SessionAuthOptions, sessionAuth } from './auth/session-auth.js'
export { type Controller, controller, type Routes } from './controller.js'
export type { CookieOptions } from './cookies.js'
export type { CacheOptions, CompressionOptions, CorsOptions, RateLimitOptions } from './edge/options.js'
export type { ErrorFormatOptions } from './error-format.js'
export type { ErrorContext, ErrorHandler } from './error-responder.js'
export type { IdempotencyOptions } from './idempotency/idempotency.js'
export type { Guard, GuardContext, LayerOptions, RouteInfo } from './layer.js'
export type { ErrorHook } from './log/request-log.js'
export type { OpenApiOptions } from './openapi/document.js'
export type { Problem } from './problem.js'
export type { Redirect, Reply } from './reply.js'
export {
  del,
  del as delete,
  get,
  type HandlerContext,
  patch,
  post,
  put,
  type Route,
  type RouteBuilder,
  type RouteOptions,
} from './route.js'
export type { HookContext, RouteHooks } from './route-hooks.js'
export { defineSession, type SessionProvider } from './sessions/define-session.js'
export type { Session } from './sessions/session.js'
export type { SessionOptions } from './sessions/session-options.js'
export type { ServerEvent } from './streams/server-events.js'
