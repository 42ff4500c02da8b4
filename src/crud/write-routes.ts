import type { z } from 'zod'
import { buildDto } from '../dto/build-dto.js'
import { ConfigError, ValidationError } from '../errors/index.js'
import { bodyInput } from '../http/request-input.js'
import type { Route } from '../http/route.js'
import type { ModelInfo } from '../model/model-info.js'
import { anyOf, createSchema, readSchema, replaceSchema } from './crud-schemas.js'
import { type Resource, resourceRoute } from './resource.js'
import { restateRefusal } from './restate-refusal.js'
import { isAddressable, RowKey, type Values } from './row-key.js'

/** How PUT or PATCH changes a row of one class. */
interface Change {
  readonly schema: z.ZodType
  /** The fields that become null where the body leaves them out. */
  readonly cleared: readonly string[]
}

function replacing(model: ModelInfo): Change {
  const cleared = model.fields.filter(({ nullable, readable, writable }) => nullable && readable && writable)
  return { schema: replaceSchema(model), cleared: cleared.map(({ name }) => name) }
}

function patching(model: ModelInfo): Change {
  return { schema: buildDto(model, 'patch'), cleared: [] }
}

/** Create, and put, patch and delete where clients can name a row. */
export function writeRoutes(resource: Resource): Route[] {
  const { model, catalog } = resource
  const classes = catalog.classes(model)
  const restate = restateRefusal(classes, 'body')
  const common = { noun: model.name, response: readSchema(catalog, model), errors: [409] }
  const create = resourceRoute(
    resource,
    { ...common, method: 'POST', path: '/', verb: 'create', body: createSchema(catalog, model) },
    ({ store, body }) => store.add(body).catch(restate),
  )
  if (!isAddressable(model)) return [create]

  const key = new RowKey(model)
  const onRow = { ...common, path: key.path, params: key.schema }
  const discriminator = model.roles.discriminator?.name

  function changesOf(body: Values, params: Values, { cleared }: Change) {
    key.removeFrom(body, params)
    for (const name of cleared) body[name] ??= null
    if (discriminator) delete body[discriminator]
    return body
  }

  function changeRoute(method: 'PUT' | 'PATCH', verb: string, changeFor: (model: ModelInfo) => Change) {
    if (classes.every((member) => member === model)) {
      const change = changeFor(model)
      return resourceRoute(resource, { ...onRow, method, verb, body: change.schema }, ({ store, params, body }) =>
        store.update(key.idOf(params), changesOf(body, params, change)).catch(restate),
      )
    }

    // Which DTO the body must fit depends on the class of the stored row, which never changes.
    const changes = classes.map((member) => {
      const change = changeFor(member)
      return { ...change, member, input: bodyInput(change.schema) }
    })
    const body = anyOf(changes.map(({ schema }) => schema))
    const traits = { singleCall: false, validatesOwnBody: true }
    return resourceRoute(resource, { ...onRow, method, verb, body, traits }, async ({ store, params, request }) => {
      const id = key.idOf(params)
      const row = await store.get(id)
      const change = changes.findLast(({ member }) => row instanceof member.class) ?? unknownClass(model)
      const { data, error } = await change.input.read(request)
      if (error) throw new ValidationError(change.input.issues(error))
      return store.update(id, changesOf(data as Values, params, change)).catch(restate)
    })
  }

  const remove = resourceRoute(
    resource,
    { ...onRow, method: 'DELETE', verb: 'delete', response: undefined },
    ({ store, params }) => store.delete(key.idOf(params)),
  )
  return [create, changeRoute('PUT', 'replace', replacing), changeRoute('PATCH', 'update', patching), remove]
}

function unknownClass({ name }: ModelInfo): never {
  throw new ConfigError('invalid_crud', `The service of crud(${name}) must give rows of ${name} from get().`)
}
