import type { z } from 'zod'
import type { OpenRelation } from '../dto/options.js'
import type { LayerOptions } from '../http/layer.js'
import type { RouteOptions } from '../http/route.js'
import type { AnyModel, FieldName, RelationName } from '../model/shape.js'
import type { Provider } from '../providers/provider.js'
import type { RepositoryClass } from '../repository/repository-class.js'
import type { Changes, FieldChanges } from '../repository/types/input.js'
import type { FilterChoices } from './filter-reader.js'

/** A repository or service of the model, whatever it loads. */
type ForModel<M extends AnyModel> = { readonly model: M; delete(key: never): Promise<unknown> }

/** A class that extends `Service.of(Model)` or `Repository.of(Model)`, or a provider of a service or repository. */
export type CrudService<M extends AnyModel> = RepositoryClass<ForModel<M>> | Provider<ForModel<M>>

/** A service may fill in what the body lacks, so no field is demanded. */
type WriteDto<M extends AnyModel> = z.ZodType<FieldChanges<M> & { [K in RelationName<M>]?: unknown }>

interface OperationOptions<M extends AnyModel>
  extends LayerOptions,
    Pick<RouteOptions, 'operationId' | 'summary' | 'description' | 'deprecated' | 'errors'> {
  /** Takes the place of the `service` of the whole `crud`. */
  readonly service?: CrudService<M>
}

interface Responding<M extends AnyModel> extends OperationOptions<M> {
  /** The DTO of a row, in place of `dto.read`. In a list it is that of one item. */
  readonly response?: z.ZodType
}

interface Writing<M extends AnyModel, Body> extends Responding<M> {
  /** The DTO of the body, in place of `dto.write` or `dto.patch`. */
  readonly body?: Body
}

/** The operations to serve: each `true`, or options of its own. One that is left out is not served. */
export interface CrudOperations<M extends AnyModel = AnyModel> {
  /** `GET /` */
  readonly list?: boolean | Responding<M>
  /** `GET /:id` */
  readonly get?: boolean | Responding<M>
  /** `POST /`, and with `bulk`, `POST /bulk` */
  readonly create?: boolean | Writing<M, WriteDto<M>>
  /** `PUT /:id` */
  readonly replace?: boolean | Writing<M, z.ZodType<Changes<M>>>
  /** `PATCH /:id` */
  readonly update?: boolean | Writing<M, z.ZodType<Changes<M>>>
  /** `DELETE /:id` */
  readonly delete?: boolean | OperationOptions<M>
}

/** How a model is served. Fields and relations go by their names in the model. */
export interface CrudOptions<M extends AnyModel = AnyModel> extends LayerOptions, FilterChoices<M> {
  /** By default the model's name in the plural and in kebab-case. A parameter, as in `/authors/:authorId/books`, nests it. */
  readonly path?: string
  /** The field that a path parameter gives, where their names differ; or `false` where it confines nothing. */
  readonly pathFields?: Readonly<Record<string, FieldName<M> | false>>
  /** The operations to serve: by default, all. */
  readonly operations?: readonly (keyof CrudOperations)[] | CrudOperations<M>
  /** DTOs in place of the model's plain ones. What `read` leaves out cannot be filtered, sorted or searched on. */
  readonly dto?: { readonly read?: z.ZodType; readonly write?: WriteDto<M>; readonly patch?: z.ZodType<Changes<M>> }
  /** The relations that clients may ask for with `include`. A dotted path, such as `albums.tracks`, goes deeper. */
  readonly include?: readonly (OpenRelation<M, 'read'> | `${OpenRelation<M, 'read'>}.${string}`)[]
  /** The relations that a body may write. */
  readonly write?: readonly OpenRelation<M, 'write'>[]
  /** Adds `POST /bulk`, which creates all of an array of rows or none. It has the options of `create`. */
  readonly bulk?: boolean
  /** What the routes call in place of the model's plain repository. */
  readonly service?: CrudService<M>
  /** The largest `pageSize`: by default 1,000. */
  readonly maxPageSize?: number
  /** The most relations in one path of `include`: by default 4. */
  readonly maxIncludeDepth?: number
  /** The most rows that one included relation may bring to a response, for all its parents: by default 10,000. */
  readonly maxIncludeRows?: number
  /** The most items in a bulk create, or in a list of related rows in a body: by default 1,000. */
  readonly maxBulkSize?: number
}
