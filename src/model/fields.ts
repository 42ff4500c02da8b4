import type { input, output, ZodType } from 'zod'
import { customType } from './custom-type.js'
import { type EncryptionKeys, encryptedType, faultInKeys } from './encrypted.js'
import { amend, Field, newField } from './field.js'
import { type PerDatabase, scalarType } from './field-type.js'
import { faultInNames, faultInPerDatabase } from './option-faults.js'
import { faultInCost, type Password, type PasswordCost, passwordType } from './password.js'
import { faultIn, type Scalar, type ScalarKind } from './scalar.js'
import type { AnyField } from './shape.js'
import type { Json } from './values/json.js'

function scalar<Value, Input, Traits extends string>(type: Scalar, fault?: string): Field<Value, Input, Traits> {
  return amend(newField(scalarType(type)), { fault })
}

/** A kind of field that takes no options. */
function plain(kind: Exclude<ScalarKind, 'string' | 'enum' | 'int' | 'decimal' | 'json'>) {
  return <Value, Input, Traits extends string>(options?: unknown): Field<Value, Input, Traits> =>
    scalar({ kind }, faultInNames(options, []))
}

/** Only the type of a field inside another is used, so a mark on it would be lost without a word. */
function faultInInner(inner: unknown, option: string): string | undefined {
  if (!(inner instanceof Field)) return `needs a field as its option "${option}"`
  const { fault, type, nullable, primaryKey, unique, index, readable, writable, validators, ...rest } = inner['~spec']
  // Its hashing, or its being write-only, would be lost too.
  if (type.prepare) return `cannot take a password as its option "${option}". Use field.password() alone`
  const flagged = nullable || primaryKey || unique || index || !writable || !readable
  if (flagged || validators.length > 0 || rest.default || rest.column || rest.alias || rest.schema) {
    return `takes only a type as its option "${option}". Move .nullable(), .private() and the like to the outer field`
  }
  return fault ?? faultIn(type.storage)
}

type WireKind<F extends AnyField> = Extract<F['~field']['traits'], `kind:${string}`>

/** A field type of your own. */
export interface CustomFieldOptions<Value, Stored extends AnyField> {
  /** The built-in field whose values the column holds. */
  readonly stored: Stored
  readonly encode: (value: Value) => Stored['~field']['input']
  readonly decode: (stored: Stored['~field']['value']) => Value
  /** Ends the message "Expected …" for a value that `encode` or `decode` throws on, as in `'a URL'`. */
  readonly expected?: string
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
  /** JSON data that fits a schema. The schema must leave its own output as it is: put a transform in `.schema()`. */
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
  string: (options) => scalar({ kind: 'string', max: options?.max ?? 255 }, faultInNames(options, ['max'])),
  text: plain('text'),
  uuid: plain('uuid'),
  enum: (values) => scalar({ kind: 'enum', values }),
  int: (options) => scalar({ kind: 'int', bits: options?.bits ?? 32 }, faultInNames(options, ['bits'])),
  identity: (options) =>
    amend(field.int({ bits: 64 }).primaryKey().readOnly(), {
      generated: options?.sequence ? 'sequence' : 'identity',
      fault: faultInNames(options, ['sequence']),
    }),
  float: plain('float'),
  boolean: plain('boolean'),
  bigint: plain('bigint'),
  decimal: (options) =>
    scalar(
      { kind: 'decimal', precision: options?.precision, scale: options?.scale },
      faultInNames(options, ['precision', 'scale']),
    ),
  date: plain('date'),
  dateTime: plain('dateTime'),
  json: (schema) => scalar({ kind: 'json', schema }),
  bytes: plain('bytes'),
  password: (options) =>
    amend(newField(passwordType(options?.cost)), {
      readable: false,
      fault: faultInNames(options, ['cost']) ?? faultInCost(options?.cost),
    }),
  encrypted(options) {
    const inner = options?.of ?? field.text()
    const fault = faultInNames(options, ['keys', 'of']) ?? faultInKeys(options?.keys) ?? faultInInner(inner, 'of')
    return fault ? scalar({ kind: 'text' }, fault) : newField(encryptedType(inner['~spec'].type, options.keys))
  },
  custom<Value, Stored extends AnyField, Traits extends string>(
    options: CustomFieldOptions<Value, Stored>,
  ): Field<Value, Value, Traits> {
    const hasCodec = typeof options?.encode === 'function' && typeof options.decode === 'function'
    const fault =
      faultInNames(options, ['stored', 'encode', 'decode', 'schema', 'expected', 'columnType']) ??
      (hasCodec ? undefined : 'needs the functions "encode" and "decode"') ??
      faultInPerDatabase(options.columnType, 'a columnType') ??
      faultInInner(options.stored, 'stored')
    return fault ? scalar({ kind: 'text' }, fault) : newField(customType(options.stored['~spec'].type, options))
  },
}
