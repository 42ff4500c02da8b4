import { kebabCase } from 'change-case'
import pluralize from 'pluralize'
import { ConfigError } from '../errors/index.js'
import { Controller } from '../http/controller.js'
import { type LayerOptions, layerOptionNames } from '../http/layer.js'
import { modelInfo } from '../model/model-info.js'
import type { AnyModel, FieldsWith, RelationName, ShapeOf } from '../model/shape.js'
import { checkOptionNames } from '../providers/check-option-names.js'
import { Provider, provide } from '../providers/provider.js'
import type { RepositoryClass } from '../repository/repository-class.js'
import { readRoutes } from './read-routes.js'
import { writeRoutes } from './write-routes.js'

type SearchField<M extends AnyModel> = Exclude<FieldsWith<ShapeOf<M>, 'text'>, FieldsWith<ShapeOf<M>, 'hidden'>>

/** A repository or service of the model, whatever it loads. */
type ForModel<M extends AnyModel> = { readonly model: M; delete(key: never): Promise<unknown> }

/** How a model is served. Fields and relations go by their names in the model. */
export interface CrudOptions<M extends AnyModel = AnyModel> extends LayerOptions {
  /** By default the model's name in the plural and in kebab-case: `/invoice-lines`. */
  readonly path?: string
  /** The relations that clients may ask for with `include`. A dotted path, such as `albums.tracks`, goes deeper. */
  readonly include?: readonly (RelationName<M> | `${RelationName<M>}.${string}`)[]
  /** The fields that `searchString` looks in: by default, every text field that clients may read. */
  readonly search?: readonly SearchField<M>[]
  /** What the routes call in place of the model's plain repository: a service class, or a provider of a service or repository. */
  readonly service?: RepositoryClass<ForModel<M>> | Provider<ForModel<M>>
}

/** Generates a model's routes: list, create, get, put, patch and delete. A read-only model gets only list and get. */
export function crud<M extends AnyModel>(model: M, options: NoInfer<CrudOptions<M>> = {}): Controller {
  const info = modelInfo(model)
  const owner = `crud(${info.name})`
  checkOptionNames(owner, options, ['path', 'include', 'search', 'service', ...layerOptionNames])
  const { path = `/${pluralize(kebabCase(info.name))}`, include, search, service, ...layer } = options
  for (const [name, names] of Object.entries({ include, search })) {
    if (names !== undefined && !(Array.isArray(names) && names.every((item) => typeof item === 'string'))) {
      throw new ConfigError('invalid_crud', `${owner} needs its "${name}" to be a list of names.`)
    }
  }

  if (service !== undefined && !(service instanceof Provider) && service['~of']?.model !== model) {
    throw new ConfigError(
      'invalid_crud',
      `${owner} needs its "service" to be a class that extends Service.of(${info.name}), or a provider.`,
    )
  }

  const store =
    service instanceof Provider
      ? service
      : provide({ scope: 'app' }, ({ db }) => (service ? db.service(service) : db.repository(model)))
  // Only the app knows a model's children, so the routes wait for it.
  return new Controller(path, { ...layer, tags: layer.tags ?? [info.name] }, (catalog) => {
    const resource = { model: catalog.get(model), catalog, store, hasHooks: service !== undefined }
    return [...readRoutes(resource, { include, search }), ...(info.readOnly ? [] : writeRoutes(resource))]
  })
}
