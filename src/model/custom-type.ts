import type { ZodType } from 'zod'
import type { Conversion, FieldType, PerDatabase } from './field-type.js'
import { InvalidValue } from './values/invalid-value.js'
import { parseWith } from './values/json.js'

interface Customization extends Conversion {
  readonly schema?: ZodType | undefined
  readonly expected?: string | undefined
  readonly columnType?: PerDatabase | undefined
}

// A codec's own error may quote the value, so it is not passed on.
function attempt(convert: () => unknown, expected: string): unknown {
  try {
    return convert()
  } catch (error) {
    throw error instanceof InvalidValue ? error : new InvalidValue(`Expected ${expected}`)
  }
}

/** A field type whose values are stored as those of `base`. In JSON they follow `schema`, or else `base`. */
export function customType(base: FieldType, options: Customization): FieldType {
  const { encode, decode, schema, columnType, expected } = options
  const around = (inner: Conversion | undefined): Conversion => ({
    encode: (value) => (inner ? inner.encode(base.parse(encode(value))) : base.parse(encode(value))),
    decode: (scalar) => decode(inner ? inner.decode(scalar) : scalar),
  })
  const sent = around(base.sent)
  return {
    storage: base.storage,
    wire: schema ? { kind: 'json', schema } : base.wire,
    comparable: base.comparable,
    faultInSettings: base.faultInSettings,
    columnTypes: { ...base.columnTypes, ...columnType },
    stored: around(base.stored),
    sent: schema
      ? undefined
      : {
          encode: sent.encode,
          decode: (scalar) => attempt(() => sent.decode(scalar), expected ?? 'a value in the format of this field'),
        },
    parse(input) {
      const value = schema ? parseWith(schema, input) : input
      attempt(() => base.parse(encode(value)), expected ?? "a value that this field's custom type can encode")
      return value
    },
  }
}
