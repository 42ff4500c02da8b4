import { DatabaseError } from '../../../errors/database-errors.js'
import { parseDecimal } from '../../../model/values/numbers.js'
import { unreadable } from './unreadable.js'

/** A double tells apart all decimals of this many digits. */
export const exactDigits = 15

const shortInteger = /^-?\d{1,15}$/
const anyInteger = /^-?\d+$/
const floating = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i
/** A sum may be wider than its column, so reading sets no limit of its own. */
const anyPrecision = 2000

function atScale(text: string, scale: number): string | undefined {
  try {
    return parseDecimal(text, anyPrecision, scale)
  } catch {
    return undefined
  }
}

export function decodeBigInt(cell: unknown): bigint {
  if (typeof cell === 'bigint') return cell
  if (Number.isSafeInteger(cell)) return BigInt(cell as number)
  const digits = typeof cell === 'string' && (anyInteger.test(cell) ? cell : atScale(cell, 0))
  if (digits) return BigInt(digits)
  throw unreadable('an integer')
}

export function decodeInt(cell: unknown): number {
  if (typeof cell === 'string' && shortInteger.test(cell)) return Number(cell)
  const value = Number.isInteger(cell) ? (cell as number) : Number(decodeBigInt(cell))
  if (Number.isSafeInteger(value)) return value
  throw new DatabaseError(
    'unsafe_integer',
    'The database gave an integer past 2^53, which a number cannot hold exactly. Declare the field with field.bigint().',
  )
}

export function decodeFloat(cell: unknown): number {
  const numeric = typeof cell === 'string' ? floating.test(cell) : typeof cell === 'number' || typeof cell === 'bigint'
  const value = numeric ? Number(cell) : Number.NaN
  if (Number.isFinite(value)) return value
  throw unreadable('a finite number')
}

/** Reads decimals, and writes them with exactly `scale` places. */
export function decimalDecoder(scale: number): (cell: unknown) => string {
  const canonical = new RegExp(`^(?:-(?=.*[1-9]))?(?:0|[1-9]\\d*)${scale ? `\\.\\d{${scale}}` : ''}$`)
  const zeros = scale ? `.${'0'.repeat(scale)}` : ''
  const exactBelow = 10 ** (exactDigits - scale)
  const fromDouble = (cell: number): string | undefined => {
    if (!(Math.abs(cell) < exactBelow)) return atScale(String(cell), scale)
    const text = cell.toFixed(scale)
    // Another program's arithmetic leaves noise past the digits that a double keeps: 0.30000000000000004.
    return Number(text) === cell ? text : atScale(cell.toPrecision(exactDigits), scale)
  }
  return (cell) => {
    if (typeof cell === 'bigint') return `${cell}${zeros}`
    if (typeof cell === 'string' && canonical.test(cell)) return cell
    const text = typeof cell === 'number' ? fromDouble(cell) : typeof cell === 'string' && atScale(cell, scale)
    if (text) return text
    throw unreadable(`a decimal with ${scale} places`)
  }
}
