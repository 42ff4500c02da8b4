import { faultIn, type Scalar } from '../../model/scalar.js'

const kinds: readonly (readonly [RegExp, Scalar])[] = [
  [/^(?:bool(?:ean)?|bit\(1\)|tinyint\(1\))$/, { kind: 'boolean' }],
  [/^(?:bigint|int8|unsigned big int)\b/, { kind: 'bigint' }],
  [/^int(?:eger)?\b.* unsigned/, { kind: 'int', bits: 64 }],
  [/^(?:(?:tiny|small|medium)?int(?:eger|2|4)?|year)\b(?!\[)/, { kind: 'int', bits: 32 }],
  [/^(?:real|float|double)\b/, { kind: 'float' }],
  [/^(?:datetime|timestamp(?:tz)?)\b/, { kind: 'dateTime' }],
  [/^date$/, { kind: 'date' }],
  [/^uuid$/, { kind: 'uuid' }],
  [/^jsonb?$/, { kind: 'json' }],
  [/^(?:bytea|(?:tiny|medium|long)?blob|(?:var)?binary)\b/, { kind: 'bytes' }],
  [/^(?:(?:tiny|medium|long|ci|n)?text|clob|n?(?:var)?char|character|bpchar)\b/, { kind: 'text' }],
]

/** The built-in type for a column type's name, as far as the databases agree on what it means. */
export function typeNamed(sqlType: string): Scalar | undefined {
  const name = sqlType.toLowerCase()
  if (name.endsWith(']')) return undefined
  const [, size, scale = '0'] = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(name) ?? []
  if (/^(?:numeric|decimal)\b/.test(name)) {
    const decimal: Scalar = { kind: 'decimal', precision: Number(size), scale: Number(scale) }
    return faultIn(decimal) ? undefined : decimal
  }
  const type = kinds.find(([pattern]) => pattern.test(name))?.[1]
  const string: Scalar = { kind: 'string', max: Number(size) }
  return type?.kind === 'text' && !faultIn(string) ? string : type
}
