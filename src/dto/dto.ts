import type { Mark as MarkName } from '../model/mark.js'
import { modelInfo } from '../model/model-info.js'
import type { AnyModel } from '../model/shape.js'
import { buildDto } from './build-dto.js'
import type { Dto } from './dto-type.js'
import type { DtoOptions, Exactly, Purpose as PurposeName, UncheckedOptions } from './options.js'

/** What a DTO is for. The plain strings do as well. */
export const Purpose = Object.freeze({ READ: 'read', WRITE: 'write', PATCH: 'patch' } as const)
export type Purpose = PurposeName

/** What `.mark()` takes, on a field or relation. The plain strings do as well. */
export const Mark = Object.freeze({ READ_ONLY: 'read-only', WRITE_ONLY: 'write-only', PRIVATE: 'private' } as const)
export type Mark = MarkName

/** What clients may read of a model: a schema for responses. */
export function read<M extends AnyModel, const O extends DtoOptions<M, 'read'> = object>(
  model: M,
  options?: O & NoInfer<Exactly<M, 'read', O>>,
): Dto<M, 'read', O>
export function read(model: AnyModel, options?: object): unknown {
  return buildDto(modelInfo(model), 'read', options)
}

/** What clients may send for a new row, with defaults filled in. A repository's `add` takes its output. */
export function write<M extends AnyModel, const O extends DtoOptions<M, 'write'> = object>(
  model: M,
  options?: O & NoInfer<Exactly<M, 'write', O>>,
): Dto<M, 'write', O>
export function write(model: AnyModel, options?: object): unknown {
  return buildDto(modelInfo(model), 'write', options)
}

/** What clients may send to change a row: every field optional, and no default. A repository's `update` takes its output. */
export function patch<M extends AnyModel, const O extends DtoOptions<M, 'patch'> = object>(
  model: M,
  options?: O & NoInfer<Exactly<M, 'patch', O>>,
): Dto<M, 'patch', O>
export function patch(model: AnyModel, options?: object): unknown {
  return buildDto(modelInfo(model), 'patch', options)
}

/** A DTO for a purpose: `dto.from(Author, 'write')`. */
export function from<M extends AnyModel, P extends Purpose>(model: M, purpose: P): Dto<M, P>
/** A DTO for a purpose, with options: `dto.from(Author, { purpose: 'write', strict: true })`. */
export function from<M extends AnyModel, P extends Purpose, const O extends DtoOptions<M, NoInfer<P>>>(
  model: M,
  config: { readonly purpose: P } & O & NoInfer<Exactly<M, P, O, 'purpose'>>,
): Dto<M, P, O>
export function from(model: AnyModel, config: Purpose | { readonly purpose: Purpose }): unknown {
  const { purpose, ...options }: { purpose: Purpose } & UncheckedOptions =
    typeof config === 'object' && config ? config : { purpose: config }
  return buildDto(modelInfo(model), purpose, options)
}
