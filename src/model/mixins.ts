import { mixin } from './base.js'
import type { Mixin } from './definition.js'
import { amend, type Field } from './field.js'
import { field } from './fields.js'
import { faultInNames } from './option-faults.js'

type Stamp<Role extends string> = Field<Date, Date | string, 'kind:dateTime' | 'locked' | 'optional' | Role>

/** The fields of the `audited` mixin. */
export type AuditFields = { createdAt: Stamp<'role:createdAt'>; updatedAt: Stamp<'role:updatedAt'> }

/** Adds `createdAt`, which is set once, and `updatedAt`, which every write of the row moves. */
export const audited: Mixin<AuditFields> = mixin<AuditFields>({
  createdAt: amend(field.dateTime().readOnly(), { role: 'createdAt' }),
  updatedAt: amend(field.dateTime().readOnly(), { role: 'updatedAt' }),
})

type VersionFields = { version: Field<number, number, 'number' | 'kind:int' | 'locked' | 'optional' | 'role:version'> }

/** Adds `version`, which starts at 1 and rises with every write. An update can demand the version that it read. */
export const versioned: Mixin<VersionFields> = mixin<VersionFields>({
  version: amend(field.int({ bits: 64 }).default(1).readOnly(), { role: 'version' }),
})

type SoftDeleteFields = { deletedAt: Stamp<'role:deletedAt' | 'nullable'> }

/** Adds `deletedAt`. A delete sets it and keeps the row, which reads then leave out until it is restored. */
export const softDelete: Mixin<SoftDeleteFields> = mixin<SoftDeleteFields>({
  deletedAt: amend(field.dateTime().nullable().readOnly(), { role: 'deletedAt' }),
})

type SlugFields = {
  slug: Field<string, string, 'text' | 'kind:string' | 'unique' | 'locked' | 'optional' | 'role:slug'>
}

/**
 * Adds a unique `slug`, made from the field `source` when a row is added. A taken one gets a random suffix, and so does
 * one in `reserved`, such as `feed` beside a route `/articles/feed`.
 */
export function slugged(source: string, options?: { readonly reserved?: readonly string[] }): Mixin<SlugFields> {
  const reservedSlugs = options?.reserved ?? []
  const isList = Array.isArray(reservedSlugs) && reservedSlugs.every((slug) => typeof slug === 'string')
  const fault = faultInNames(options, ['reserved']) ?? (isList ? undefined : 'needs a list of slugs as "reserved"')
  return mixin<SlugFields>({
    slug: amend(field.string({ max: 100 }).unique().readOnly(), {
      role: 'slug',
      slugSource: source,
      reservedSlugs,
      fault,
    }),
  })
}
