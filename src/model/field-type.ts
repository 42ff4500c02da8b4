import { parserFor, type Scalar, toJsonValue } from './scalar.js'

/** Some SQL for each database. */
export interface PerDatabase {
  readonly sqlite?: string
  readonly postgres?: string
  readonly mysql?: string
}

/** Turns a field's value into a scalar's value, and back. Neither is given `null`. */
export interface Conversion {
  encode(value: unknown): unknown
  decode(scalar: unknown): unknown
}

/** How a field's values are checked, stored and sent. */
export interface FieldType {
  /** What the column holds. */
  readonly storage: Scalar
  /** What JSON holds. */
  readonly wire: Scalar
  /** Checks what a program gave, and gives the field's value. It accepts its own results, and throws `InvalidValue`. */
  readonly parse: (input: unknown) => unknown
  /** Between the value and `storage`, where they differ. */
  readonly stored?: Conversion | undefined
  /** Between the value and `wire`, where they differ. Its `decode` throws `InvalidValue`. */
  readonly sent?: Conversion | undefined
  /** Slow work on a value before it is written, such as hashing. */
  readonly prepare?: { async(value: unknown): Promise<unknown>; sync(value: unknown): unknown } | undefined
  /** What is wrong with the settings that it reads, such as keys. They may be absent until the database is opened. */
  readonly faultInSettings?: (() => string | undefined) | undefined
  /** Column types in place of those of `storage`. */
  readonly columnTypes?: PerDatabase | undefined
  /** Whether the database can compare and sort the values. Any field can be tested for null. */
  readonly comparable: boolean
}

/** The type of a built-in field. */
export function scalarType(scalar: Scalar): FieldType {
  return { storage: scalar, wire: scalar, parse: parserFor(scalar), comparable: scalar.kind !== 'json' }
}

/** A field's value, `null` included, in the form that clients are sent. */
export function wireValue({ wire, sent }: FieldType, value: unknown): unknown {
  return value === null ? null : toJsonValue(wire, sent ? sent.encode(value) : value)
}
