import type { z } from 'zod'
import { checkOptionNames } from '../errors/check-options.js'
import { modelInfo } from '../model/model-info.js'
import type { AnyModel } from '../model/shape.js'
import { type Provider, provide } from '../providers/provider.js'
import type { OrderBy, Where } from '../repository/types/where.js'
import { shownFields } from './dto-members.js'
import { type FilterChoices, FilterReader } from './filter-reader.js'
import { sparseObject } from './sparse-object.js'

/** The rows that a client asks for, and their order. A repository's `list`, `listAndCount` and `page` take it. */
export interface ListFilters<M extends AnyModel> {
  readonly where: Where<M>
  /** Absent where the client asks for no order. */
  readonly orderBy?: OrderBy<M>
}

/** What `listFilters` lets clients ask for. */
export interface ListFiltersOptions<M extends AnyModel = AnyModel> extends FilterChoices<M> {
  /** The DTO that the route sends rows with. Only its fields can be used, by its names for them. */
  readonly dto?: z.ZodType
}

/** A provider that reads the filters, search and order of a generated list, and refuses any parameter that nothing reads. */
export function listFilters<M extends AnyModel>(
  model: M,
  options?: NoInfer<ListFiltersOptions<M>>,
): Provider<ListFilters<M>>
export function listFilters(model: AnyModel, given: object = {}): Provider {
  const options = given as ListFiltersOptions
  const info = modelInfo(model)
  const name = `listFilters(${info.name})`
  checkOptionNames(name, options, ['filter', 'sort', 'search', 'dto', 'maxFilterTerms'])
  const reader = new FilterReader(name, info, shownFields(name, info, options.dto), options)
  return provide({ name, query: sparseObject(reader.shape()) }, ({ query }) => {
    const orderBy = reader.order(query)
    return { where: { and: reader.conditions(query) }, ...(orderBy && { orderBy }) }
  })
}
