import type { ZodType } from 'zod'
import type { Conversion, FieldType, PerDatabase } from './field-type.js'
import { InvalidValue } from './values/invalid-value.js'
import { parseWith } from './values/json.js'

interface Customization extends Conversion {
  readonly schema?: ZodType | undefined
  readonly columnType?: PerDatabase | undefined
}

// A codec's own error may quote the value, so it is not passed on.
function attempt(convert: () => unknown): unknown {
  try {
    return convert()
  } catch (error) {
    throw error instanceof InvalidValue ? error : new InvalidValue("Expected a value of the field's type")
  }
}

/** A field type whose values are stored as those of `base`. In JSON they follow `schema`, or else `base`. */
export function customType(base: FieldType, { encode, decode, schema, columnType }: Customization): FieldType {
  const around = (inner: Conversion | undefined): Conversion => ({
    encode: (value) => (inner ? inner.encode(base.parse(encode(value))) : base.parse(encode(value))),
    decode: (scalar) => decode(inner ? inner.decode(scalar) : scalar),
  })
  const sent = around(base.sent)
  return {
    storage: base.storage,
    wire: schema ? { kind: 'json', schema } : base.wire,
    comparable: base.comparable,
    columnTypes: { ...base.columnTypes, ...columnType },
    stored: around(base.stored),
    sent: schema ? undefined : { encode: sent.encode, decode: (scalar) => attempt(() => sent.decode(scalar)) },
    parse(input) {
      const value = schema ? parseWith(schema, input) : input
      attempt(() => base.parse(encode(value)))
      return value
    },
  }
}
