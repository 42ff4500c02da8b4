import { kebabCase } from 'change-case'
import pluralize from 'pluralize'
import { checkOptionForms, checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { Controller } from '../http/controller.js'
import { layerOptionNames } from '../http/layer.js'
import type { Route } from '../http/route.js'
import { modelInfo } from '../model/model-info.js'
import type { AnyModel } from '../model/shape.js'
import { deleteRoute, replaceRoute, updateRoute } from './change-routes.js'
import { bulkRoute, createRoute } from './create-routes.js'
import { limitsOf, usualLimits } from './crud-limits.js'
import type { CrudOptions } from './crud-options.js'
import { includeTree } from './includes.js'
import { namesIn } from './listed-names.js'
import { Nesting } from './nesting.js'
import { type Operation, type OperationName, operationsOf } from './operations.js'
import { getRoute, listRoute } from './read-routes.js'
import type { Resource } from './resource.js'
import { isAddressable, RowKey } from './row-key.js'
import { writtenRelations } from './write-schemas.js'

const builders: Readonly<Record<OperationName, (resource: Resource, operation: Operation) => Route>> = {
  list: listRoute,
  get: getRoute,
  create: createRoute,
  replace: replaceRoute,
  update: updateRoute,
  delete: deleteRoute,
}

const listOptions = ['include', 'write', 'filter', 'sort', 'search'] as const
const ownOptions = ['path', 'pathFields', 'operations', 'dto', 'bulk', 'service', ...listOptions]

function obstacleTo(name: OperationName, { model, key }: Resource): string | undefined {
  if (model.readOnly && name !== 'list' && name !== 'get') return 'it is read-only'
  if (name === 'list') return model.key.length > 0 && key.path === '' ? 'its path names one row' : undefined
  return name === 'create' || isAddressable(model) ? undefined : 'it has no key that clients may read'
}

function checkKeysAreDistinct({ owner, model, catalog }: Resource) {
  if (model.inheritance !== 'concrete' || !model.key[0]?.generated || catalog.classes(model).length < 2) return
  throw new ConfigError(
    'invalid_crud',
    `${owner} cannot name a row by its key, since each of its concrete classes numbers its own rows from 1. ` +
      "Use UUID keys, serve each child by itself, or give operations: ['list', 'create'].",
  )
}

function routesOf(resource: Resource, operations: ReadonlyMap<OperationName, Operation>): Route[] {
  const { owner, options } = resource
  const routes = [...operations].flatMap(([name, operation]) => {
    const obstacle = obstacleTo(name, resource)
    if (!obstacle && name !== 'list' && name !== 'create') checkKeysAreDistinct(resource)
    if (!obstacle) return [builders[name](resource, operation)]
    if (options.operations === undefined) return []
    throw new ConfigError('invalid_crud', `${owner} cannot serve "${name}": ${obstacle}. Take it out of "operations".`)
  })
  if (!options.bulk) return routes
  const create = operations.get('create')
  if (create && !obstacleTo('create', resource)) return [...routes, bulkRoute(resource, create)]
  throw new ConfigError('invalid_crud', `${owner} has "bulk", which needs the operation "create".`)
}

/** Generates a model's routes: list, get, create, replace, update and delete. A read-only model gets only the first two. */
export function crud<M extends AnyModel>(model: M, options?: NoInfer<CrudOptions<M>>): Controller
export function crud(given: AnyModel, unchecked: object = {}): Controller {
  const options = unchecked as CrudOptions
  const model = modelInfo(given)
  const owner = `crud(${model.name})`
  checkOptionNames(owner, options, [...ownOptions, ...Object.keys(usualLimits), ...layerOptionNames])
  checkOptionForms(owner, options, { pathFields: 'an object' })
  for (const name of listOptions) namesIn(owner, name, options[name] ?? [])
  if (typeof (options.bulk ?? false) !== 'boolean') {
    throw new ConfigError('invalid_crud', `${owner} needs its "bulk" to be true or false.`)
  }
  const limits = limitsOf(owner, options)
  const operations = operationsOf(owner, model, options)
  const { path = `/${pluralize(kebabCase(model.name))}`, tags = [model.name] } = options
  const layer = Object.fromEntries(Object.entries(options).filter(([name]) => layerOptionNames.includes(name)))

  // Only the app knows a model's children and the controllers around it, so the routes wait for it.
  return new Controller(path, { ...layer, tags }, (models, wholePath) => {
    const { catalog } = models
    catalog.get(given)
    const nesting = new Nesting(owner, catalog, model, wholePath, options.pathFields)
    const key = new RowKey(model, nesting)
    const includes = includeTree(model, options.include ?? [], limits.maxIncludeDepth)
    const written = writtenRelations(owner, model, options.write ?? [], nesting)
    return routesOf(
      { ...models, owner, model, options, limits, nesting, key, includes, written, views: [] },
      operations,
    )
  })
}
