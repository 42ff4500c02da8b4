import type { input, output, ZodType } from 'zod'
import type { FieldType, PerDatabase } from './field-type.js'
import { accessUnder, type Mark, type MarkTraits } from './mark.js'
import { faultInPerDatabase } from './option-faults.js'

/** A part that a field plays in its repository's writes. */
export type Role = 'createdAt' | 'updatedAt' | 'version' | 'deletedAt' | 'slug' | 'discriminator'

/** A rule of the user's own for input from clients. */
export interface Validator {
  test(value: unknown): boolean
  readonly message: string
}

/** Everything that was said of a field. */
export interface FieldSpec {
  readonly type: FieldType
  readonly nullable: boolean
  readonly primaryKey: boolean
  readonly unique: boolean
  readonly index: boolean
  /** Whether clients may read it. */
  readonly readable: boolean
  /** Whether clients may write it. */
  readonly writable: boolean
  readonly default?: { readonly value: unknown } | { readonly make: () => unknown } | undefined
  /** Set where the database numbers the rows. */
  readonly generated?: 'identity' | 'sequence' | undefined
  readonly role?: Role | undefined
  /** The field that a slug is made from. */
  readonly slugSource?: string | undefined
  /** The slugs that count as taken. */
  readonly reservedSlugs?: readonly string[] | undefined
  readonly column?: string | undefined
  readonly alias?: string | undefined
  readonly description?: string | undefined
  readonly example?: unknown
  /** Replaces the inferred schema in write DTOs. */
  readonly schema?: ZodType | undefined
  /** A mistake in its declaration, kept until the model and field can be named. */
  readonly fault?: string | undefined
  readonly validators: readonly Validator[]
  readonly info: Readonly<Record<string, unknown>>
}

/**
 * A column of a model. Each method gives a new field, so one can be shared and varied.
 *
 * `Value` is what a row holds and `Input` what a repository takes, both without `null`. `Traits` is a union of tags:
 * `nullable`, `optional` (a write may leave it out), `key`, `unique`, `hidden` (from clients' reads), `locked` (to
 * clients' writes), `text`, `number`, `opaque` (not comparable), `kind:…` (its JSON form), `role:…`, `alias:…` and
 * `column:…`. `Sent` is what clients send, where a schema of the user's own decides that.
 */
export class Field<Value = unknown, Input = Value, Traits extends string = never, Sent = never> {
  declare readonly '~field': { value: Value; input: Input; traits: Traits; sent: Sent }
  /** @internal */
  readonly '~spec': FieldSpec

  /** @internal */
  constructor(spec: FieldSpec) {
    this['~spec'] = spec
  }

  /** Lets the field hold `null`, which it does when a write leaves it out. */
  nullable(): Field<Value, Input, Traits | 'nullable', Sent> {
    return amend(this, { nullable: true })
  }

  /** The value for a new row that has none. A function is called for each row; a plain value is also the column's default. */
  default(
    value: Input | (() => Input) | ('nullable' extends Traits ? null : never),
  ): Field<Value, Input, Traits | 'optional', Sent> {
    return amend(this, { default: typeof value === 'function' ? { make: value as () => unknown } : { value } })
  }

  /** Makes the field the key, or a part of it where several fields say so. */
  primaryKey(): Field<Value, Input, Traits | 'key', Sent> {
    return amend(this, { primaryKey: true })
  }

  /** No two rows may share a value. Any number may hold `null`. */
  unique(): Field<Value, Input, Traits | 'unique', Sent> {
    return amend(this, { unique: true })
  }

  /** Gives the column an index. */
  index(): Field<Value, Input, Traits, Sent> {
    return amend(this, { index: true })
  }

  /** Names the column, in place of the field's name in snake_case. */
  column<const Name extends string>(
    name: Name,
  ): Field<Value, Input, Exclude<Traits, `column:${string}`> | `column:${Name}`, Sent> {
    return amend(this, { column: name })
  }

  /** Gives the column another type on the databases named. It must hold the same values. */
  columnType(types: PerDatabase): Field<Value, Input, Traits, Sent> {
    const { type } = this['~spec']
    const fault = this['~spec'].fault ?? faultInPerDatabase(types, 'a columnType')
    return amend(this, { fault, type: { ...type, columnTypes: { ...type.columnTypes, ...types } } })
  }

  /** Clients read it, and their writes to it are ignored. */
  readOnly(): Field<Value, Input, Traits | 'locked', Sent> {
    return amend(this, { writable: false })
  }

  /** Clients write it, and can never read, filter or sort on it. */
  writeOnly(): Field<Value, Input, Traits | 'hidden', Sent> {
    return amend(this, { readable: false })
  }

  /** Clients neither read nor write it. */
  private(): Field<Value, Input, Traits | 'hidden' | 'locked', Sent> {
    return amend(this, { readable: false, writable: false })
  }

  /** `readOnly`, `writeOnly` or `private`, by a `dto.Mark` or its string. */
  mark<Given extends Mark>(mark: Given): Field<Value, Input, Traits | MarkTraits[Given], Sent> {
    return amend(this, accessUnder(mark))
  }

  /** The name that clients know it by. */
  alias<const Name extends string>(
    name: Name,
  ): Field<Value, Input, Exclude<Traits, `alias:${string}`> | `alias:${Name}`, Sent> {
    return amend(this, { alias: name })
  }

  /** Describes it in OpenAPI. */
  describe(description: string): Field<Value, Input, Traits, Sent> {
    return amend(this, { description })
  }

  /** Shows a value in OpenAPI. */
  example(example: Input): Field<Value, Input, Traits, Sent> {
    return amend(this, { example })
  }

  /** Reads clients' input with this schema in place of the inferred one. What it gives must still fit the column. */
  schema<S extends ZodType>(
    schema: S & (NonNullable<output<S>> extends Input ? unknown : never),
  ): Field<Value, Input, Traits, input<S>> {
    return amend(this, { schema })
  }

  /** Refuses clients' input for which `test` is false. It is not called for `null`. */
  validate(test: (value: Value) => boolean, message = 'Invalid value'): Field<Value, Input, Traits, Sent> {
    return amend(this, { validators: [...this['~spec'].validators, { test, message }] })
  }

  /** Keeps metadata of your own, for `describeModel` to give back. Athanor never reads it. */
  info(info: Readonly<Record<string, unknown>>): Field<Value, Input, Traits, Sent> {
    return amend(this, { info: { ...this['~spec'].info, ...info } })
  }
}

/** A field with no options yet. */
export function newField<Value, Input, Traits extends string>(type: FieldType): Field<Value, Input, Traits> {
  const flags = { nullable: false, primaryKey: false, unique: false, index: false, readable: true, writable: true }
  return new Field({ type, ...flags, validators: [], info: {} })
}

/** A copy of a field with some of its record changed. The caller states the new type. */
export function amend<Value, Input, Traits extends string, Sent = never>(
  field: { readonly '~spec': FieldSpec },
  changes: Partial<FieldSpec>,
): Field<Value, Input, Traits, Sent> {
  return new Field({ ...field['~spec'], ...changes })
}
