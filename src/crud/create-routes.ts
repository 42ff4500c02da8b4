import pluralize from 'pluralize'
import { z } from 'zod'
import { ConstraintError, NotFoundError, OutOfScopeError, ValidationError } from '../errors/index.js'
import { blameItem } from '../http/failed-item.js'
import type { Route } from '../http/route.js'
import { bodyReader } from './body-reader.js'
import { describeTags, tagger } from './entity-tags.js'
import type { Operation } from './operations.js'
import { type CallOptions, type Context, type Resource, resourceRoute } from './resource.js'
import { restateRefusal } from './restate-refusal.js'
import type { Values } from './row-key.js'
import { RowView } from './row-view.js'
import { createSchema } from './write-schemas.js'

function partsOf(resource: Resource, { body, response }: Operation) {
  const restate = restateRefusal(resource.catalog.classes(resource.model), 'body', body)
  function fill(values: Values, params: Values) {
    try {
      return resource.nesting.fill(values, params)
    } catch (error) {
      return restate(error)
    }
  }
  return { view: RowView.of(resource, response), row: createSchema(resource, body), restate, fill }
}

export function createRoute(resource: Resource, operation: Operation): Route {
  const { model } = resource
  const { view, row, restate, fill } = partsOf(resource, operation)
  const tag = tagger(model, view.schema)
  const traits = { singleCall: !view.loadsAlways, document: describeTags(model, 'create') }
  return resourceRoute(
    resource,
    operation,
    { method: 'POST', path: '/', verb: 'create', body: row, response: view.schema, errors: [409], traits },
    async ({ store, params, body, reply }) => {
      const created = await view.write((loading) => store.add(fill(body, params), loading)).catch(restate)
      tag(reply, created)
      return created
    },
  )
}

const itemFaults = [ConstraintError, NotFoundError, OutOfScopeError, ValidationError]

/** Creates all the rows of an array, or none. An error names the item that caused it. */
export function bulkRoute(resource: Resource, create: Operation): Route {
  const { model, limits } = resource
  const { view, row, restate, fill } = partsOf(resource, create)
  const body = z.array(row).max(limits.maxBulkSize)
  const readBody = bodyReader(body)
  const { operationId, summary, ...route } = create.route

  async function addAll({ db, store }: Context, rows: readonly Values[], loading: CallOptions | undefined) {
    // A service gets each row by `add`, as from the plain route, and its hooks must not run twice.
    if (!create.hasHooks) {
      try {
        return await db.transaction(() => store.addMany(rows, loading))
      } catch (error) {
        // The database does not say which row of a batch it refused, so they are tried again one at a time.
        if (!itemFaults.some((fault) => error instanceof fault)) throw error
      }
    }
    const created: Values[] = []
    for (const [index, values] of rows.entries()) {
      try {
        created.push(await store.add(values, loading).catch(restate))
      } catch (error) {
        throw blameItem(error, index)
      }
    }
    return created
  }

  return resourceRoute(
    resource,
    { ...create, route },
    {
      ...{ method: 'POST', path: '/bulk', verb: 'create', noun: `Many${pluralize(model.name)}`, errors: [409] },
      summary: `Create many ${pluralize(model.name)}`,
      body,
      response: z.array(view.schema),
      traits: { singleCall: false, validatesOwnBody: true },
    },
    async (context) => {
      const { request, params } = context
      // Zod would validate every item before it looked at their number.
      if (Array.isArray(request.body) && request.body.length > limits.maxBulkSize) {
        throw new ValidationError([{ in: 'body', path: '', message: `Expected at most ${limits.maxBulkSize} items` }])
      }
      const items = (await readBody(request)) as Values[]
      const rows = items.map((item, index) => {
        try {
          return fill(item, params)
        } catch (error) {
          throw blameItem(error, index)
        }
      })
      return view.write((loading) => addAll(context, rows, loading))
    },
  )
}
