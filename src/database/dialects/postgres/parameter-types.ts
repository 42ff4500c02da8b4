/** Tells whether a parameter's type takes a value without rounding, cutting or respelling it. */
export type Fit = (value: unknown) => boolean

const always: Fit = () => true
const never: Fit = () => false
const spelt =
  (form: RegExp): Fit =>
  (value) =>
    typeof value !== 'string' || form.test(value)

const integer = spelt(/^(?:0|-?[1-9]\d*)$/)
const instant = spelt(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/)

/** Each rule, then the OIDs in pg_type of a type that it is for and of that type's array. */
const rules: readonly (readonly [Fit, number, number])[] = [
  [always, 16, 1000], // boolean
  [always, 17, 1001], // bytea
  [always, 25, 1009], // text
  [always, 114, 199], // json
  [always, 1043, 1015], // varchar
  [always, 1560, 1561], // bit
  [always, 3802, 3807], // jsonb
  [integer, 20, 1016],
  [integer, 21, 1005],
  [integer, 23, 1007],
  [instant, 1114, 1115],
  [instant, 1184, 1185],
  [(value) => String(Math.fround(Number(value))) === String(value), 700, 1021], // real
  [(value) => typeof value === 'number' || String(Number(value)) === String(value), 701, 1022], // double precision
  [spelt(/(?<! )$/), 1042, 1014], // char(n)
  [spelt(/^\d{4}-\d\d-\d\d$/), 1082, 1182], // date
  [spelt(/^-?(?:0|[1-9]\d*)(?:\.\d+)?$/), 1700, 1231], // numeric
  [spelt(/^[\da-f]{8}-[\da-f-]{27}$/), 2950, 2951], // uuid
]

function each(fits: Fit): Fit {
  return (list) => Array.isArray(list) && list.every((value) => value === null || fits(value))
}

const fitByType = new Map(rules.flatMap(([fits, type, array]) => [[type, fits] as const, [array, each(fits)] as const]))

/** From here on, types are a database's own, such as enums. Those refuse a value that is not theirs. */
const firstOwnType = 16_384

/**
 * A prepared statement keeps its parameters' types for good. Once a column has gone from `date` to `timestamptz`, its
 * values would still pass through `date` and lose their time, with no error. So a statement is used again only for
 * values that its types leave as they are.
 */
export function fitsOf(types: readonly number[]): Fit[] {
  return types.map((type) => fitByType.get(type) ?? (type >= firstOwnType ? always : never))
}

/** Whether each value of each run fits its parameter. */
export function allFit(fits: readonly Fit[], runs: readonly (readonly unknown[])[]): boolean {
  for (const values of runs) {
    for (let at = 0; at < values.length; at++) if (values[at] !== null && !fits[at]?.(values[at])) return false
  }
  return true
}
