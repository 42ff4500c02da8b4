export { type Base, type ModelClass, type ModelOptions, mixin } from './base.js'
export * from './bases.js'
export type { Inheritance, Mixin, TableOptions } from './definition.js'
export { describeModel, type FieldDescription, type ModelDescription } from './describe-model.js'
export type { EncryptionKeys } from './encrypted.js'
export type { Field } from './field.js'
export type { PerDatabase } from './field-type.js'
export { type CustomFieldOptions, field } from './fields.js'
export { type ChildOptions, inherit } from './inherit.js'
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
export { SQLQuery, type SQLQueryOptions } from './sql-query.js'
export type { Json } from './values/json.js'
