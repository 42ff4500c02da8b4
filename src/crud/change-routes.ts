import { ConfigError, StaleVersionError, ValidationError } from '../errors/index.js'
import type { Route } from '../http/route.js'
import type { ModelInfo } from '../model/model-info.js'
import { bodyReader } from './body-reader.js'
import { describeTags, Preconditions, tagger } from './entity-tags.js'
import type { Operation } from './operations.js'
import { type CallOptions, type Context, type Resource, resourceRoute } from './resource.js'
import { restateRefusal } from './restate-refusal.js'
import type { Values } from './row-key.js'
import { anyOf, RowView } from './row-view.js'
import { type Change, patching, replacing } from './write-schemas.js'

/** Writes the row that a request names, if it lies under the path and meets the preconditions when the write is made. */
function writeRow<Result>(
  { nesting, key }: Resource,
  { hasHooks }: Operation,
  { db, store, params }: Context,
  conditions: Preconditions,
  write: (id: unknown, options?: CallOptions) => Promise<Result>,
): Promise<Result> {
  const id = key.idOf(params)
  const { given, version } = conditions
  if (!nesting.confines && !given) return write(id)
  // A service that overrides `update` or `delete` might not pass the version on.
  if (!nesting.confines && !hasHooks && version !== undefined) {
    return write(id, { version }).catch((error) => {
      throw error instanceof StaleVersionError ? conditions.failure() : error
    })
  }
  return db.transaction(async () => {
    conditions.checkWrite(nesting.checked(await store.get(id, { lock: true }), params))
    return write(id)
  })
}

/** A patch's DTO ignores the discriminator, but a client that asks for another class must not be told that it got it. */
function checkClassStays({ roles: { discriminator }, identity }: ModelInfo, body: unknown) {
  if (!discriminator?.writable) return
  const path = discriminator.wireName
  if (((body as Values | null | undefined)?.[path] ?? identity) === identity) return
  throw new ValidationError([{ in: 'body', path, message: `Expected "${identity}": a row's class never changes` }])
}

function changeRoute(
  resource: Resource,
  operation: Operation,
  { method, verb }: { method: 'PUT' | 'PATCH'; verb: string },
  changeFor: (model: ModelInfo, view: RowView) => Change,
): Route {
  const { model, catalog, nesting, key } = resource
  const classes = catalog.classes(model)
  const view = RowView.of(resource, operation.response)
  const tag = tagger(model, view.schema)
  const restate = restateRefusal(classes, 'body', operation.body)
  const discriminator = model.roles.discriminator
  const versionKey = model.roles.version && view.shown.get(model.roles.version)
  const common = { method, verb, response: view.schema, errors: [409] }
  const document = describeTags(model, 'change')

  async function update(context: Context, body: Values, { cleared }: Change) {
    const { store, params, request, reply } = context
    try {
      key.removeFrom(nesting.fill(body, params), params)
    } catch (error) {
      restate(error)
    }
    for (const name of cleared) body[name] ??= null
    for (const { name } of nesting.given.keys()) delete body[name]
    if (discriminator) delete body[discriminator.name]
    const conditions = new Preconditions(model, request, versionKey)
    const row = await writeRow(resource, operation, context, conditions, (id, options) =>
      view.write((loading) => store.update(id, body, loading ? { ...options, ...loading } : options)),
    ).catch(restate)
    tag(reply, row)
    return row
  }

  if (operation.body || classes.every((member) => member === model)) {
    const change = changeFor(model, view)
    const traits = { singleCall: !view.loadsAlways, document }
    return resourceRoute(resource, operation, { ...common, body: change.schema, traits }, (context) => {
      if (!operation.body) checkClassStays(model, context.request.body)
      return update(context, context.body, change)
    })
  }

  // Which DTO the body must fit depends on the class of the stored row, which never changes.
  const changes = classes.map((member) => {
    const change = changeFor(member, view)
    return { ...change, member, readBody: bodyReader(change.schema) }
  })
  const body = anyOf(changes.map(({ schema }) => schema))
  const traits = { singleCall: false, validatesOwnBody: true, document }
  return resourceRoute(resource, operation, { ...common, body, traits }, async (context) => {
    const { store, params, request } = context
    const row = nesting.checked(await store.get(key.idOf(params)), params)
    const change = changes.findLast(({ member }) => row instanceof member.class) ?? unknownClass(model)
    checkClassStays(change.member, request.body)
    return update(context, (await change.readBody(request)) as Values, change)
  })
}

export function replaceRoute(resource: Resource, operation: Operation): Route {
  return changeRoute(resource, operation, { method: 'PUT', verb: 'replace' }, (model, { shown }) =>
    replacing(resource, model, operation.body, shown),
  )
}

export function updateRoute(resource: Resource, operation: Operation): Route {
  return changeRoute(resource, operation, { method: 'PATCH', verb: 'update' }, (model) =>
    patching(resource, model, operation.body),
  )
}

export function deleteRoute(resource: Resource, operation: Operation): Route {
  const { model } = resource
  const traits = { document: describeTags(model, 'delete') }
  return resourceRoute(resource, operation, { method: 'DELETE', verb: 'delete', errors: [409], traits }, (context) =>
    writeRow(resource, operation, context, new Preconditions(model, context.request), (id, options) =>
      context.store.delete(id, options),
    ),
  )
}

function unknownClass({ name }: ModelInfo): never {
  throw new ConfigError('invalid_crud', `The service of crud(${name}) must give rows of ${name} from get().`)
}
