import pluralize from 'pluralize'
import { z } from 'zod'
import type { Route } from '../http/route.js'
import { pageSchema, readSchema } from './crud-schemas.js'
import { includeParameter, includeTree, loadFor } from './includes.js'
import { type ListParameters, ListQuery } from './list-query.js'
import { type Resource, resourceRoute } from './resource.js'
import { restateRefusal } from './restate-refusal.js'
import { isAddressable, RowKey } from './row-key.js'

/** List, and get where clients can name a row. */
export function readRoutes(
  resource: Resource,
  options: { readonly include?: readonly string[] | undefined; readonly search?: readonly string[] | undefined },
): Route[] {
  const { model, catalog } = resource
  const includes = includeTree(model, options.include ?? [])
  const row = readSchema(catalog, model, includes)
  const listQuery = new ListQuery(model, includes, options.search)
  const restate = restateRefusal([model], 'query')
  const list = resourceRoute<ListParameters>(
    resource,
    {
      method: 'GET',
      path: '/',
      verb: 'list',
      noun: pluralize(model.name),
      query: listQuery.schema,
      response: pageSchema(model, row),
    },
    ({ store, query }) => {
      const listOptions = listQuery.optionsFor(query)
      return (query.cursor === undefined ? store.listAndCount(listOptions) : store.page(listOptions)).catch(restate)
    },
  )
  if (!isAddressable(model)) return [list]

  const key = new RowKey(model)
  const get = resourceRoute<Pick<ListParameters, 'include'>>(
    resource,
    {
      method: 'GET',
      path: key.path,
      verb: 'get',
      noun: model.name,
      params: key.schema,
      query: z.strictObject(includeParameter(includes)),
      response: row,
    },
    ({ store, params, query }) => {
      const load = loadFor(includes, query.include)
      return store.get(key.idOf(params), load && { load })
    },
  )
  return [list, get]
}
