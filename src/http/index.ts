export { type Controller, controller, type Routes } from './controller.js'
export type { Guard, GuardContext, LayerOptions, RouteInfo } from './layer.js'
export type { OpenApiOptions } from './openapi.js'
export type { Problem } from './problem.js'
export type { Reply } from './reply.js'
export type { ErrorHook } from './request-log.js'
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
