import type { input, output, ZodType } from 'zod'
import { customType } from './custom-type.js'
import { type EncryptionKeys, encryptedType } from './encrypted.js'
import { amend, type Field, newField } from './field.js'
import { type PerDatabase, scalarType } from './field-type.js'
import { type Password, type PasswordCost, passwordType } from './password.js'
import type { Scalar } from './scalar.js'
import type { AnyField } from './shape.js'
import type { Json } from './values/json.js'

function scalar<Value, Input, Traits extends string>(type: Scalar): Field<Value, Input, Traits> {
  return newField(scalarType(type))
}

type WireKind<F extends AnyField> = Extract<F['~field']['traits'], `kind:${string}`>

/** A field type of your own. */
export interface CustomFieldOptions<Value, Stored extends AnyField> {
  /** The built-in field whose values the column holds. */
  readonly stored: Stored
  readonly encode: (value: Value) => Stored['~field']['input']
  readonly decode: (stored: Stored['~field']['value']) => Value
  /** The column's type, on the databases where that of `stored` will not do. */
  readonly columnType?: PerDatabase
}

/** The kinds of field. */
export interface Fields {
  /** Text of at most `max` characters: 255 unless given. */
  string(options?: { max?: number }): Field<string, string, 'text' | 'kind:string'>
  /** Text of any length. */
  text(): Field<string, string, 'text' | 'kind:text'>
  /** A UUID of any version, kept in lower case. */
  uuid(): Field<string, string, 'kind:uuid'>
  /** One of some strings. It sorts as text. */
  enum<const Value extends string>(values: readonly Value[]): Field<Value, Value, 'text' | 'kind:enum'>
  /** An integer of 32 bits, or of 64 up to 2^53. One that refers to a 64-bit key is widened to match. */
  int(options?: { bits?: 32 | 64 }): Field<number, number, 'number' | 'kind:int'>
  /** An integer key that the database gives to each new row: by an identity column, or by a sequence of its own. */
  identity(options?: {
    sequence?: boolean
  }): Field<number, number, 'number' | 'kind:int' | 'key' | 'optional' | 'locked'>
  /** A finite double. */
  float(): Field<number, number, 'number' | 'kind:float'>
  boolean(): Field<boolean, boolean, 'kind:boolean'>
  /** A signed 64-bit integer, which is a string in JSON. */
  bigint(): Field<bigint, bigint | number | string, 'number' | 'kind:bigint'>
  /** An exact number of `precision` digits, `scale` of them after the point. Its value is a string. */
  decimal(options: { precision: number; scale: number }): Field<string, string | number, 'number' | 'kind:decimal'>
  /** A calendar day, as `'1890-09-15'`. */
  date(): Field<string, string, 'kind:date'>
  /** An instant, to the millisecond. */
  dateTime(): Field<Date, Date | string, 'kind:dateTime'>
  /** JSON data that fits a schema. The schema must accept its own output. */
  json<S extends ZodType = ZodType<Json, Json>>(
    schema?: S,
  ): Field<output<S>, input<S> | output<S>, 'opaque' | 'kind:json'>
  /** Binary data, which is base64 in JSON. */
  bytes(): Field<Uint8Array, Uint8Array, 'kind:bytes'>
  /** A write-only password, stored as an scrypt hash. Check a guess with `row.password.verify(guess)`. */
  password(options?: { cost?: PasswordCost }): Field<Password, string | Password, 'opaque' | 'hidden' | 'kind:password'>
  /** A value stored under AES-256-GCM: text, unless `of` is another field. It cannot be filtered or sorted on. */
  encrypted<Inner extends AnyField = Field<string, string, 'kind:text'>>(options: {
    keys: EncryptionKeys
    of?: Inner
  }): Field<Inner['~field']['value'], Inner['~field']['input'], 'opaque' | WireKind<Inner>>
  /** A type of your own, whose values fit `schema` and are sent as they are. */
  custom<Value, Stored extends AnyField>(
    options: CustomFieldOptions<Value, Stored> & { schema: ZodType<Value> },
  ): Field<Value, Value, 'kind:json' | Extract<Stored['~field']['traits'], 'opaque'>>
  /** A type of your own, whose values are sent in their stored form. */
  custom<Value, Stored extends AnyField>(
    options: CustomFieldOptions<Value, Stored>,
  ): Field<Value, Value, WireKind<Stored> | Extract<Stored['~field']['traits'], 'opaque'>>
}

/** Declares the fields of a model: `name: field.string({ max: 200 })`. */
export const field: Fields = {
  string: ({ max = 255 } = {}) => scalar({ kind: 'string', max }),
  text: () => scalar({ kind: 'text' }),
  uuid: () => scalar({ kind: 'uuid' }),
  enum: (values) => scalar({ kind: 'enum', values }),
  int: ({ bits = 32 } = {}) => scalar({ kind: 'int', bits }),
  identity: ({ sequence = false } = {}) =>
    amend(field.int({ bits: 64 }).primaryKey().readOnly(), { generated: sequence ? 'sequence' : 'identity' }),
  float: () => scalar({ kind: 'float' }),
  boolean: () => scalar({ kind: 'boolean' }),
  bigint: () => scalar({ kind: 'bigint' }),
  decimal: (options) => scalar({ kind: 'decimal', precision: options?.precision, scale: options?.scale }),
  date: () => scalar({ kind: 'date' }),
  dateTime: () => scalar({ kind: 'dateTime' }),
  json: (schema) => scalar({ kind: 'json', schema }),
  bytes: () => scalar({ kind: 'bytes' }),
  password: ({ cost } = {}) => amend(newField(passwordType(cost)), { readable: false }),
  encrypted: ({ keys, of }) => newField(encryptedType((of ?? field.text())['~spec'].type, keys)),
  custom: <Value, Stored extends AnyField, Traits extends string>(options: CustomFieldOptions<Value, Stored>) =>
    newField<Value, Value, Traits>(customType(options.stored['~spec'].type, options)),
}
