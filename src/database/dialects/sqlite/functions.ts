import type { Database } from 'better-sqlite3'
import { OutOfRangeError } from '../../../errors/database-errors.js'
import { convertValue } from '../../../model/type-change.js'
import { decimalDecoder, decodeBigInt, decodeFloat, exactDigits } from '../cells/numbers.js'
import { encodeForSqlite, sqliteCodec } from './values.js'

type Cell = bigint | number | string | Buffer | null

interface Total {
  units: bigint | null
  scale: number
}

const options = { deterministic: true, safeIntegers: true }
const decoders = Array.from({ length: 31 }, (_, scale) => decimalDecoder(scale))
/** A sort key has room for the sum of any number of the widest decimals. */
const keyDigits = 120
const keyOffset = 10n ** BigInt(keyDigits - 1)
/** Enough places for the smallest double. */
const finestScale = 340

function outOfRange(): OutOfRangeError {
  return new OutOfRangeError('A field of the row is out of range, or too long.')
}

/** A decimal as a whole number of its smallest units. */
function toUnits(cell: Cell, scale: number): bigint {
  return BigInt((decoders[scale] ?? decimalDecoder(scale))(cell).replace('.', ''))
}

function digitsOf(units: bigint): string {
  return String(units < 0n ? -units : units)
}

function toText(units: bigint, scale: number): string {
  const digits = digitsOf(units).padStart(scale + 1, '0')
  return `${units < 0n ? '-' : ''}${scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`
}

/** Text that sorts as the decimal does. */
function decimalKey(cell: Cell, scale: bigint): string | null {
  return cell === null ? null : String(keyOffset + toUnits(cell, Number(scale))).padStart(keyDigits, '0')
}

function decimalOfKey(key: string | null, scale: bigint): string | null {
  return key === null ? null : toText(BigInt(key) - keyOffset, Number(scale))
}

function toStored(units: bigint, precision: bigint, scale: number): Cell {
  if (digitsOf(units).length > precision) throw outOfRange()
  return precision > exactDigits ? toText(units, scale) : Number(toText(units, scale))
}

function addDecimals(left: Cell, right: Cell, precision: bigint, places: bigint): Cell {
  if (left === null || right === null) return null
  const scale = Number(places)
  return toStored(toUnits(left, scale) + toUnits(right, scale), precision, scale)
}

/** Rounds half away from zero, as other databases do with what is written to a decimal column. */
function roundDecimal(cell: Cell, precision: bigint, places: bigint): Cell {
  if (cell === null) return null
  const scale = Number(places)
  // Past this, a double has lost some of the digits that the column keeps.
  if (typeof cell === 'number' && Math.abs(cell) >= 10 ** (exactDigits - scale)) throw outOfRange()
  const fine = toUnits(typeof cell === 'number' ? cell.toPrecision(exactDigits) : cell, finestScale)
  const unit = 10n ** BigInt(finestScale - scale)
  return toStored((fine + (fine < 0n ? -unit : unit) / 2n) / unit, precision, scale)
}

/** SQLite's own sum of two integers becomes a REAL where it overflows. */
function addIntegers(left: Cell, right: Cell, min: bigint, max: bigint): Cell {
  if (left === null || right === null) return null
  const sum = decodeBigInt(left) + decodeBigInt(right)
  if (sum < min || sum > max) throw outOfRange()
  return sum
}

function finite(value: Cell): Cell {
  if (typeof value === 'number' && !Number.isFinite(value)) throw outOfRange()
  return value
}

/**
 * Upper case comes last because it has one sigma, where lower case has two. Lower case comes first for the capitals
 * that have a twin, such as ẞ and the kelvin sign. It splits İ into a letter and a dot, which is dropped.
 */
function foldCase(text: Cell): Cell {
  return text === null ? null : String(text).toLowerCase().toUpperCase().replaceAll('I\u0307', 'I')
}

function addToTotal(total: Total, cell: Cell, scale: bigint): void {
  total.scale = Number(scale)
  if (cell !== null) total.units = (total.units ?? 0n) + toUnits(cell, total.scale)
}

/** A number where one is exact, so that SQL can go on to compare it. */
function resultOf({ units, scale }: Total): Cell {
  if (units === null || (scale === 0 && BigInt.asIntN(64, units) === units)) return units
  return digitsOf(units).length > exactDigits ? toText(units, scale) : Number(toText(units, scale))
}

/** A cell of one type as a cell of another. The types are given as JSON. */
function convert(cell: Cell, fromType: string, toType: string): unknown {
  if (cell === null) return null
  const [from, to] = [JSON.parse(fromType), JSON.parse(toType)]
  return encodeForSqlite(sqliteCodec(to).encode(convertValue(sqliteCodec(from).decode(cell), from, to)))
}

/** Adds the functions that the dialect's SQL calls to a new connection. No table's definition may use them. */
export function registerFunctions(connection: Database): void {
  connection.function('athanor_fold_case', options, foldCase)
  connection.function('athanor_decimal_key', options, decimalKey)
  connection.function('athanor_decimal_of_key', options, decimalOfKey)
  connection.function('athanor_add_decimals', options, addDecimals)
  connection.function('athanor_round_decimal', options, roundDecimal)
  connection.function('athanor_add_integers', options, addIntegers)
  connection.function('athanor_convert', options, convert)
  connection.function('athanor_finite', options, finite)
  // SQLite's own reading of a number's text is not always the nearest double.
  connection.function('athanor_double', options, decodeFloat)
  connection.aggregate('athanor_sum', {
    ...options,
    start: (): Total => ({ units: null, scale: 0 }),
    // The library's published types allow a step only one argument.
    step: addToTotal as (total: Total) => void,
    result: resultOf,
  })
}
