export {
  type Base,
  type ChildOptions,
  inherit,
  type ModelClass,
  type ModelOptions,
  mixin,
  SQLQuery,
  type SQLQueryOptions,
} from './base.js'
export * from './bases.js'
export type { Inheritance, Mixin, TableOptions } from './definition.js'
export { describeModel, type FieldDescription, type ModelDescription } from './describe-model.js'
export type { EncryptionKeys } from './encrypted.js'
export type { Field } from './field.js'
export type { PerDatabase } from './field-type.js'
export { type CustomFieldOptions, field } from './fields.js'
export { type AuditFields, audited, slugged, softDelete, versioned } from './mixins.js'
export type { NamingConvention } from './naming.js'
export { Password, type PasswordCost } from './password.js'
export {
  belongsTo,
  hasMany,
  hasOne,
  type ManyToManyOptions,
  manyToMany,
  type Relation,
  type RelationOptions,
} from './relation.js'
export type { RowMethods } from './row.js'
export type { AnyField, AnyModel, FieldName, RelationName } from './shape.js'
export type { Json } from './values/json.js'
