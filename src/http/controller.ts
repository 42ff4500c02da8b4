import { checkOptionNames } from '../errors/check-options.js'
import type { Catalog } from '../model/catalog.js'
import type { ModelInfo } from '../model/model-info.js'
import { type LayerOptions, layerOptionNames } from './layer.js'
import type { Route } from './route.js'

/** What only the app knows of the models that generated routes serve. */
export interface AppModels {
  readonly catalog: Catalog
  /** Whether a row scope may hide some of a model's rows. */
  isScoped(model: ModelInfo): boolean
}

/** Routes under one path, with what they share. Make one with `controller` or `crud`. */
export class Controller {
  declare readonly '~controller': true
  readonly path: string
  /** @internal */
  readonly options: LayerOptions
  /** @internal */
  readonly routes: Routes | ((models: AppModels, wholePath: string) => Routes)

  /** @internal */
  constructor(path: string, options: LayerOptions, routes: Controller['routes']) {
    this.path = path
    this.options = options
    this.routes = routes
  }
}

/** Routes and controllers, in any mix. */
export type Routes = readonly (Route | Controller)[]

/** Groups routes, and other controllers, under a path. */
export function controller(path: string, routes: Routes): Controller
/** Groups routes under a path, with guards, provider replacements and tags that hold for all of them. */
export function controller(path: string, options: LayerOptions, routes: Routes): Controller
export function controller(path: string, second: LayerOptions | Routes, third?: Routes): Controller {
  if (third === undefined) return new Controller(path, {}, second as Routes)
  checkOptionNames(`The controller at ${path}`, second, layerOptionNames)
  return new Controller(path, second as LayerOptions, third)
}
