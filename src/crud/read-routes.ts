import pluralize from 'pluralize'
import { z } from 'zod'
import type { Route } from '../http/route.js'
import { describeTags, Preconditions, tagger } from './entity-tags.js'
import { includeParameter } from './includes.js'
import { type ListParameters, ListQuery } from './list-query.js'
import type { Operation } from './operations.js'
import { type CallOptions, type Resource, resourceRoute } from './resource.js'
import { restateRefusal } from './restate-refusal.js'
import { RowView } from './row-view.js'

const byOffset = z.int().nonnegative().optional().describe('Absent when paging by cursor')
const nextCursor = z.string().nullable().optional().describe('Only when paging by cursor. Null on the last page')

function pageSchema(name: string, row: z.ZodType): z.ZodType {
  return z
    .object({ items: z.array(row), total: byOffset, limit: byOffset, offset: byOffset, nextCursor })
    .meta({ id: `${name}Page` })
}

export function listRoute(resource: Resource, operation: Operation): Route {
  const { model, includes, nesting } = resource
  const view = RowView.of(resource, operation.response, includes)
  const listQuery = new ListQuery(resource, view.shown)
  const restate = restateRefusal([model], 'query')
  const schemas = { query: listQuery.schema, response: pageSchema(model.name, view.schema) }
  return resourceRoute<ListParameters>(
    resource,
    operation,
    { method: 'GET', path: '/', verb: 'list', noun: pluralize(model.name), ...schemas },
    ({ store, query, params }) => {
      const options = listQuery.optionsFor(query, nesting.confines ? [nesting.where(params)] : [])
      const read = (loading: CallOptions | undefined) => {
        const whole = loading ? Object.assign({}, options, loading) : options
        return query.cursor === undefined ? store.listAndCount(whole) : store.page(whole)
      }
      return view.read(query.include, options.limit, read, ({ items }) => items).catch(restate)
    },
  )
}

export function getRoute(resource: Resource, operation: Operation): Route {
  const { model, includes, nesting, key } = resource
  const view = RowView.of(resource, operation.response, includes)
  const tag = tagger(model, view.schema)
  const schemas = { query: z.strictObject(includeParameter(includes)), response: view.schema }
  return resourceRoute<Pick<ListParameters, 'include'>>(
    resource,
    operation,
    { method: 'GET', verb: 'get', ...schemas, traits: { document: describeTags(model, 'get') } },
    async ({ store, params, query, request, reply }) => {
      const conditions = new Preconditions(model, request)
      const read = (loading: CallOptions | undefined) => {
        const found = store.get(key.idOf(params), loading)
        return nesting.confines ? found.then((row) => nesting.checked(row, params)) : found
      }
      const row = await view.read(query.include, 1, read, (found) => [found])
      if (conditions.isFresh(row, tag(reply, row))) reply.status(304)
      return row
    },
  )
}
