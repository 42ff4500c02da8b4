import type { z } from 'zod'
import { deferredParameters } from '../http/deferred-schema.js'
import type { FieldInfo } from '../model/field-info.js'
import { type Direction, type FilterParameters, FilterReader, queryRefusal } from './filter-reader.js'
import { includeParameter, type Load } from './includes.js'
import { currentPageSchema, cursorSchema, pageSizeSchema, pagingOf } from './paging.js'
import type { Resource } from './resource.js'
import { sparseObject } from './sparse-object.js'

/** A list's query, validated. */
export interface ListParameters extends FilterParameters {
  readonly currentPage?: number
  readonly pageSize: number
  readonly cursor?: string
  readonly include?: readonly string[]
}

/** What a repository's `listAndCount` or `page` is given. */
export interface ListOptions {
  where?: object
  orderBy?: Record<string, Direction>[]
  load?: Load | undefined
  limit: number
  offset?: number
  cursor?: string
}

const optionalPage = currentPageSchema.optional().describe('The page to send, from 1')

/** All the parameters of a generated list, and what they mean to its repository. */
export class ListQuery {
  readonly schema: z.ZodLazy<z.ZodObject>
  readonly #filters: FilterReader

  constructor({ owner, model, options, includes, limits }: Resource, shown: ReadonlyMap<FieldInfo, string>) {
    this.#filters = new FilterReader(owner, model, shown, options)
    this.schema = deferredParameters(() =>
      sparseObject({
        currentPage: optionalPage,
        pageSize: pageSizeSchema(limits.maxPageSize),
        ...(this.#filters.showsKey && { cursor: cursorSchema }),
        ...includeParameter(includes),
        ...this.#filters.shape(),
      }),
    )
  }

  /** The conditions in `always` hold beside the client's. */
  optionsFor(parameters: ListParameters, always: readonly object[]): ListOptions {
    const { currentPage, pageSize, cursor } = parameters
    if (cursor !== undefined && currentPage !== undefined) {
      throw queryRefusal('currentPage', 'Cannot be given with cursor')
    }
    const options: ListOptions = cursor === undefined ? pagingOf(currentPage ?? 1, pageSize) : { limit: pageSize }
    if (cursor) options.cursor = cursor
    const conditions = [...always, ...this.#filters.conditions(parameters)]
    if (conditions.length > 0) options.where = conditions.length === 1 ? conditions[0] : { and: conditions }
    const orderBy = this.#filters.order(parameters)
    if (orderBy) options.orderBy = orderBy
    return options
  }
}
