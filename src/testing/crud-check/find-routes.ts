import type { CrudOperations } from '../../crud/crud-options.js'
import type { CompiledRoute } from '../../http/compile-route.js'

/** One of the things that a resource's routes do. */
export type CrudOperation = keyof CrudOperations

export const crudOperations: readonly CrudOperation[] = ['create', 'list', 'get', 'update', 'replace', 'delete']

const segmentsOf = (path: string) => path.split('/').filter(Boolean)

/** The routes at a path and at its rows' paths, and what the path gives for the parameters in it. */
export function findRoutes(
  routes: readonly CompiledRoute[],
  path: string,
  keyLength: number,
): { found: Map<CrudOperation, CompiledRoute>; params: Map<string, string> } {
  const given = segmentsOf(path)
  const found = new Map<CrudOperation, CompiledRoute>()
  const params = new Map<string, string>()
  // As in the router, a plain segment wins over a parameter.
  for (const route of routes.toSorted((one, other) => one.paramNames.length - other.paramNames.length)) {
    const segments = segmentsOf(route.path)
    const rest = segments.slice(given.length)
    const leads = given.every((segment, at) => segments[at] === segment || segments[at]?.startsWith(':'))
    if (!leads || rest.length > keyLength || !rest.every((segment) => segment.startsWith(':'))) continue
    const ofRow = { GET: 'get', PATCH: 'update', PUT: 'replace', DELETE: 'delete', POST: undefined } as const
    const ofAll = route.method === 'GET' ? 'list' : route.method === 'POST' ? 'create' : undefined
    const operation = rest.length > 0 ? ofRow[route.method] : ofAll
    if (!operation || found.has(operation)) continue
    found.set(operation, route)
    for (const [at, segment] of given.entries()) {
      const [, name] = /^:(\w+)/.exec(segments[at] ?? '') ?? []
      if (name) params.set(name, decodeURIComponent(segment))
    }
  }
  return { found, params }
}
