import type { UnknownRow } from 'kysely'
import { decimalDecoder, decodeFloat, decodeInt, exactDigits } from '../dialects/cells/numbers.js'
import { inColumn } from '../dialects/cells/unreadable.js'
import type { Dialect } from '../dialects/dialect.js'
import type { KyselyParts } from '../dialects/kysely-parts.js'
import type { Outcome } from '../operation.js'
import type { TypedColumn, ValueType } from './model-tables.js'

type Decode = (cell: unknown) => unknown

/** More places than a product or a quotient has on any of the databases, short of a contrived one. */
const manyPlaces = 400

/** A product or a quotient keeps the places that it needs beyond those of its column. */
function computedDecimal(scale: number): Decode {
  const decode = decimalDecoder(manyPlaces)
  return (cell) => {
    const [whole, fraction = ''] = decode(typeof cell === 'number' ? cell.toPrecision(exactDigits) : cell).split('.')
    const places = fraction.replace(/0+$/, '').padEnd(scale, '0')
    return places ? `${whole}.${places}` : whole
  }
}

/** MySQL divides integers into a fraction. */
function computedInt(cell: unknown): number {
  const value = decodeFloat(cell)
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? decodeInt(cell) : value
}

function decoderOf(dialect: Dialect, { scalar, field }: ValueType): Decode {
  if (!field && scalar.kind === 'decimal') return computedDecimal(scalar.scale)
  if (!field && scalar.kind === 'int') return computedInt
  const { decode } = dialect.codec(scalar)
  const stored = field?.type.stored
  return stored ? (cell) => stored.decode(decode(cell)) : decode
}

/** Gives each row as an object. Of two columns with one name, the later is kept. */
export function readRows(
  outcome: Outcome,
  known: readonly TypedColumn[],
  dialect: Dialect,
  parts: KyselyParts,
): UnknownRow[] {
  if (outcome.rows.length === 0) return []
  const { columns, types } = outcome
  const readers = columns.flatMap((name, at) => {
    if (columns.lastIndexOf(name) !== at) return []
    const candidates = known.filter((column) => column.name === name)
    // Otherwise a table of no model has a column of this name too, and it is not known which comes last.
    const certain = candidates.length === columns.filter((other) => other === name).length
    const type = certain ? candidates.at(-1)?.type : undefined
    return { name, at, decode: type ? decoderOf(dialect, type) : parts.decoder(types?.[at]) }
  })
  // A copy of this has every name as a property of its own, even "__proto__".
  const blank: UnknownRow = Object.fromEntries(readers.map(({ name }) => [name, null]))
  return outcome.rows.map((cells) => {
    const row = { ...blank }
    for (const { name, at, decode } of readers) {
      try {
        if (cells[at] !== null) row[name] = decode(cells[at])
      } catch (error) {
        throw inColumn(error, name, `Column ${JSON.stringify(name)}`)
      }
    }
    return row
  })
}
