import { randomUUID } from 'node:crypto'
import { nanoid } from 'nanoid'
import { v6, v7 } from 'uuid'
import { type Base, baseOf, mixin } from './base.js'
import type { Field } from './field.js'
import { field } from './fields.js'
import { type AuditFields, audited } from './mixins.js'

type Generated = 'key' | 'optional' | 'locked'
type UUIDKey = { id: Field<string, string, Generated | 'kind:uuid'> }
type NanoIDKey = { id: Field<string, string, Generated | 'text' | 'kind:string'> }
type IntegerKey = { id: Field<number, number, Generated | 'number' | 'kind:int'> }

/** A base with no fields. Its models declare their own key, which may be composite. */
export const DefaultBase: Base<Record<never, never>> = baseOf([])

function uuidBase(generate: () => string): Base<UUIDKey> {
  return baseOf([mixin({ id: field.uuid().primaryKey().default(generate).readOnly() })])
}

/** A base whose `id` is a random UUID (version 4). */
export const UUIDBase: Base<UUIDKey> = uuidBase(() => randomUUID())
/** A base whose `id` is a UUID of version 6, which sorts by time. */
export const UUIDv6Base: Base<UUIDKey> = uuidBase(() => v6())
/** A base whose `id` is a UUID of version 7, which sorts by time. */
export const UUIDv7Base: Base<UUIDKey> = uuidBase(() => v7())
/** A base whose `id` is a Nano ID of 21 characters. */
export const NanoIDBase: Base<NanoIDKey> = baseOf([
  mixin({ id: field.string({ max: 21 }).primaryKey().default(nanoid).readOnly() }),
])
/** A base whose `id` is a 64-bit integer from a sequence, where the database has them. */
export const BigIntBase: Base<IntegerKey> = baseOf([mixin({ id: field.identity({ sequence: true }) })])
/** A base whose `id` is a 64-bit identity column. */
export const IdentityBase: Base<IntegerKey> = baseOf([mixin({ id: field.identity() })])

/** `UUIDBase` with `createdAt` and `updatedAt`. */
export const UUIDAuditBase: Base<UUIDKey & AuditFields> = UUIDBase.with(audited)
/** `UUIDv6Base` with `createdAt` and `updatedAt`. */
export const UUIDv6AuditBase: Base<UUIDKey & AuditFields> = UUIDv6Base.with(audited)
/** `UUIDv7Base` with `createdAt` and `updatedAt`. */
export const UUIDv7AuditBase: Base<UUIDKey & AuditFields> = UUIDv7Base.with(audited)
/** `NanoIDBase` with `createdAt` and `updatedAt`. */
export const NanoIDAuditBase: Base<NanoIDKey & AuditFields> = NanoIDBase.with(audited)
/** `BigIntBase` with `createdAt` and `updatedAt`. */
export const BigIntAuditBase: Base<IntegerKey & AuditFields> = BigIntBase.with(audited)
/** `IdentityBase` with `createdAt` and `updatedAt`. */
export const IdentityAuditBase: Base<IntegerKey & AuditFields> = IdentityBase.with(audited)
