/** Derives Zod schemas from a model: `dto.read`, `dto.write` and `dto.patch`. */
export * as dto from './dto.js'
export type { Dto, DtoShape } from './dto-type.js'
export type { DtoOptions } from './options.js'
export type { RenamedDto } from './renamed-dto.js'
export type { Serializable } from './serializer.js'
